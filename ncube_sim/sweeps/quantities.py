"""The table of what a run yields. A row gives a quantity its column, its mean and its plot."""

import json
from collections.abc import Callable
from typing import Any, NamedTuple

from ncube_sim.backends.runs import Run
from ncube_sim.graphs.graph import Graph
from ncube_sim.inputs.values import boolean, format_size, integer, number
from ncube_sim.runner.result import Result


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


def _headline(column: str, of: Callable[[Result], Any], plot: Plot) -> Quantity:
    return Quantity(column, number, of, has_mean=True, has_interval=True, plot=plot)


_MEMORY = Plot("memory", "peak memory of a node", format_size)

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
)
PLOTTED = {each.plot.name: (each.column, each.plot) for each in QUANTITIES if each.plot}
