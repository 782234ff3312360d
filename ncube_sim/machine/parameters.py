"""The description of a machine, apart from any program."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import partial
from typing import Any

from ncube_sim.errors import InputError, at
from ncube_sim.inputs import values
from ncube_sim.inputs.yamlfile import check_keys, mapping, place_of

STORE_AND_FORWARD = "store-and-forward"
CUT_THROUGH = "cut-through"


@dataclass(frozen=True, eq=False)
class Operation:
    """Something that a program counts, and the instructions it takes by default.

    A machine's `costs` can give the same name another cost. Calibration keeps that cost within
    `bounds`, and leaves an operation without bounds alone.
    """

    name: str
    instructions: float
    meaning: str = ""
    bounds: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        values.number(self.instructions, f"the cost of {self.name}", low=0)


@dataclass(frozen=True)
class Machine:
    """A hypercube's parameters. Times are seconds, or text with a unit; see docs/machines.md."""

    alpha: float
    t_c: float
    _: KW_ONLY
    routing: str = STORE_AND_FORWARD
    t_hop: float = 0.0
    t_poll: float = 1e-6
    send_alpha_share: float = 0.0
    send_byte_share: float = 0.0
    recv_alpha_share: float = 0.0
    recv_byte_share: float = 0.0
    forward_alpha_share: float = 0.0
    forward_byte_share: float = 0.0
    mips: float = 1.6
    memory: int | None = None
    host_alpha: float | None = None
    host_t_c: float | None = None
    host_speed: float = 1.0
    costs: Mapping[str, float] = field(default_factory=dict, hash=False)
    name: str = field(default="custom", compare=False)
    description: str = field(default="", compare=False)
    sources: Mapping[str, str] = field(default_factory=dict, compare=False, repr=False)

    def __post_init__(self) -> None:
        given = {name: getattr(self, name) for name in PARAMETERS}
        for name, value in given.items():
            object.__setattr__(self, name, parse_parameter(name, value))
        for part in ("alpha", "byte"):
            ends = (f"send_{part}_share", f"recv_{part}_share")
            total = sum(getattr(self, end) for end in ends)
            if total > 1 + 1e-9:
                message = f"{ends[0]} and {ends[1]} add up to {total:g}, more than the whole (1)"
                raise InputError(message, place_of(given[ends[0]]) or place_of(given[ends[1]]))

    def replace(self, **changes: Any) -> "Machine":
        """A copy with other values. `costs` and `sources` are merged with those already there."""
        check_keys(changes, PARAMETERS, "machine parameter")
        costs = {**self.costs, **parse_parameter("costs", changes.pop("costs", {}))}
        sources = {name: text for name, text in self.sources.items() if name not in changes}
        sources |= parse_parameter("sources", changes.pop("sources", {}))
        return dataclasses.replace(self, costs=costs, sources=sources, **changes)

    def as_dict(self) -> dict[str, Any]:
        """Every parameter, as a machine file or `Machine(**...)` takes it."""
        return dataclasses.asdict(self)


def parse_parameter(name: str, value: Any) -> Any:
    """The value of one of `PARAMETERS`, or of one cost as `costs.NAME`."""
    with at(place_of(value)):
        if name.startswith("costs."):
            return values.number(value, name, low=0)
        return PARAMETERS[name](value, name)


def _optional(parse: Callable[[Any, str], Any]) -> Callable[[Any, str], Any]:
    return lambda value, name: None if value in (None, "", "none") else parse(value, name)


def _costs(value: Any, name: str) -> dict[str, float]:
    table = mapping(value or {}, name)
    return {str(key): parse_parameter(f"costs.{key}", cost) for key, cost in table.items()}


def _sources(value: Any, name: str) -> dict[str, str]:
    table = mapping(value or {}, name)
    check_keys(table, PARAMETERS, "machine parameter")
    return {str(key): values.text(text, f"the source of {key}") for key, text in table.items()}


def _poll_time(value: Any, name: str) -> float:
    amount = values.seconds(value, name)
    if amount < 1e-12:
        raise InputError(f"{name} must be at least 1ps, or polling would never let time advance")
    return amount


_share = partial(values.number, low=0, high=1)

PARAMETERS: dict[str, Callable[[Any, str], Any]] = {
    "alpha": values.seconds,
    "t_c": values.seconds,
    "routing": partial(values.choice, choices=(STORE_AND_FORWARD, CUT_THROUGH)),
    "t_hop": values.seconds,
    "t_poll": _poll_time,
    "send_alpha_share": _share,
    "send_byte_share": _share,
    "recv_alpha_share": _share,
    "recv_byte_share": _share,
    "forward_alpha_share": _share,
    "forward_byte_share": _share,
    "mips": values.positive,
    "memory": _optional(values.size),
    "host_alpha": _optional(values.seconds),
    "host_t_c": _optional(values.seconds),
    "host_speed": values.positive,
    "costs": _costs,
    "name": values.text,
    "description": lambda value, _: str(value),
    "sources": _sources,
}
