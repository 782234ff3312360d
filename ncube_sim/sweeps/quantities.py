"""The table of what a run yields. A row gives a quantity its column, its mean and its plot."""

import json
from collections.abc import Callable
from typing import Any, NamedTuple

from ncube_sim.backends.runs import Run
from ncube_sim.graphs.graph import Graph
from ncube_sim.inputs.values import boolean, format_size, integer, number
from ncube_sim.placement import Placement
from ncube_sim.runner.result import Result

RATIO, RELATIVE_TO, PROBLEM, OUTPUT = "time_ratio", "relative_to", "problem_name", "printed_output"


class Plot(NamedTuple):
    """Its name in `plots:`, the label of its axis, and how a value is written with its unit."""

    name: str
    label: str
    show: Callable[[Any], str] | None = None


class Quantity(NamedTuple):
    """`parse` reads a cell of results.csv. Without `of`, the worker fills the column itself."""

    column: str
    parse: Callable[[Any, str], Any]
    of: Callable[[Result], Any] | None = None
    has_mean: bool = False  # in the summary
    has_interval: bool = False
    plot: Plot | None = None
    is_optional: bool = False  # only the experiments that it concerns have its column


def as_text(value: str, _: str) -> str:
    """A cell that is kept as it is."""
    return value


def _edges(result: Result) -> int | None:
    return result.data.m if isinstance(result.data, Graph) else None


def peak_bytes(run: Run) -> int | None:
    """The largest peak of any rank's memory. That of a script is known only if it was measured."""
    return None if run.fits_memory is None else max(run.peak_memory, default=0)


def _metrics(result: Result) -> str | None:
    return json.dumps(result.run.metrics) if result.run.metrics else None


def _node_hours(result: Result) -> float | None:
    """What a cluster charges for, if ranks share its nodes."""
    placement = Placement(result.machine.ranks_per_node if result.machine else 1)
    return placement.node_count(result.p) * result.time / 3600 if placement.is_shared else None


def _headline(column: str, of: Callable[[Result], Any], plot: Plot) -> Quantity:
    return Quantity(column, number, of, has_mean=True, has_interval=True, plot=plot)


_MEMORY = Plot("memory", "peak memory of a rank", format_size)

QUANTITIES = (
    _headline("time_s", lambda r: r.time, Plot("time", "simulated time")),
    _headline("speedup", lambda r: r.speedup, Plot("speedup", "speedup")),
    _headline("efficiency", lambda r: r.efficiency, Plot("efficiency", "efficiency")),
    Quantity("verified", boolean, lambda r: r.verified),
    Quantity("sequential_time_s", number, lambda r: r.sequential_time, has_mean=True),
    Quantity("speedup_against", as_text, lambda r: r.speedup_against),
    Quantity("formula_speedup", number, has_mean=True),
    Quantity("edges", integer, _edges),
    Quantity("messages", integer, lambda r: r.run.messages, has_mean=True),
    Quantity("bytes", integer, lambda r: r.run.bytes),
    Quantity("rounds", number, lambda r: r.run.metrics.get("rounds"), has_mean=True),
    Quantity("peak_memory_bytes", integer, lambda r: peak_bytes(r.run), True, plot=_MEMORY),
    Quantity("fits_memory", boolean, lambda r: r.run.fits_memory),
    Quantity("metrics", as_text, _metrics),
    Quantity("warning", as_text),
    Quantity("error", as_text),
    Quantity("noise_s", number, lambda r: r.run.noise or None, has_mean=True),
    Quantity("node_hours", number, _node_hours, has_mean=True, is_optional=True),
    Quantity(RATIO, number, None, True, True, Plot("ratio", "time ratio"), is_optional=True),
    Quantity(RELATIVE_TO, as_text, is_optional=True),
    Quantity(PROBLEM, as_text, is_optional=True),
    Quantity(OUTPUT, as_text, is_optional=True),
)
PLOTTED = {each.plot.name: (each.column, each.plot) for each in QUANTITIES if each.plot}
