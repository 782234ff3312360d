"""The table of an experiment's settings, apart from its programs, its machines, n and p.

A row gives a setting its key in an experiment file, its flag, its column and its wording. The field
of the same name in `Recipe` or `Controls` is what acts on it.
"""

from collections.abc import Callable
from enum import Enum, auto
from functools import partial
from typing import Any, NamedTuple

from ncube_sim.errors import InputError
from ncube_sim.inputs import values
from ncube_sim.node.compute import Compute


class Role(Enum):
    """What a setting is about."""

    INPUT = auto()  # a field of `Recipe`; it takes a list, and has a column
    CHARGING = auto()  # a field of `Controls`; it takes one value, and has a column
    WATCHING = auto()  # a field of `Controls`; it adds to what a run yields
    LIMIT = auto()  # a field of `Controls`; it takes one value, and has no column


class Setting(NamedTuple):
    """`parse` takes a value and the key. A bare setting is shown by its value alone."""

    key: str
    role: Role
    parse: Callable[[Any, str], Any]
    metavar: str
    help: str
    is_bare: bool = False
    flag: str | None = None  # unless it is made from the key
    flag_type: Any = str | None


def _density(value: Any, name: str) -> float:
    density = values.number(value, name, low=0)
    if density > 1:
        way_out = "write 0.8 or 80%, without a decimal comma"
        raise InputError(f"density must be from 0 to 1, not {value}; {way_out}")
    return density


def _metrics(value: Any, key: str) -> dict[str, str]:
    from ncube_sim.runner.printed_metrics import parse_metrics  # `--help` must not wait for it

    return parse_metrics(value, key)


_number, _count = partial(values.number, low=0), partial(values.integer, low=1)
_compute = partial(values.choice, choices=[each.value for each in Compute])
_COMPUTE_HELP = "How to charge this computer's CPU time: steady (for a script), measured or none."
_GENERATOR_HELP = "How to generate the graph; see `list`."
_METRIC_HELP = "Take a number from what is printed; time_s replaces the run's time."
_MEMORY_HELP = "Measure the memory of a script's ranks, in extra runs."
_EVENTS_HELP = "Stop after so many sends, computes and polls."

SETTINGS = (
    Setting("generator", Role.INPUT, values.text, "NAME", _GENERATOR_HELP, is_bare=True),
    Setting("density", Role.INPUT, _density, "D", "Edge density of a random graph, 0 to 1."),
    Setting("degree", Role.INPUT, _number, "D", "Mean degree of a random graph."),
    Setting("compute", Role.CHARGING, _compute, "HOW", _COMPUTE_HELP),
    Setting("metrics", Role.WATCHING, _metrics, "NAME=PATTERN", _METRIC_HELP)._replace(
        flag="--metric", flag_type=list[str] | None
    ),
    Setting("measure_memory", Role.WATCHING, values.boolean, "", _MEMORY_HELP)._replace(
        flag="--memory", flag_type=bool | None
    ),
    Setting("max_time", Role.LIMIT, values.seconds, "TIME", "Stop a run at this simulated time."),
    Setting("max_events", Role.LIMIT, _count, "COUNT", _EVENTS_HELP),
)


def with_role(*roles: Role) -> dict[str, Setting]:
    """Some of the settings, by key."""
    return {each.key: each for each in SETTINGS if each.role in roles}


GENERATED = ("n", *with_role(Role.INPUT))  # the keys that describe a generated input
READING = ("format", "encoding", "header")  # those that say how an input file is read
