"""Changing a machine's parameters one by one. `x0.1` means a tenth of the machine's own value."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ncube_sim.errors import InputError, at
from ncube_sim.inputs import values
from ncube_sim.inputs.yamlfile import place_of
from ncube_sim.machine.parameters import BY_LENGTH, RANGES, TABLES, Machine, parse_parameter

_FOLLOWS = {f"{kind}_{name}": name for kind in ("host", "local") for name in RANGES}
_TABLE_OF = RANGES | {"cpu_factor": BY_LENGTH}


class Multiple(NamedTuple):
    """So many times the machine's own value. `place` is where that was written."""

    factor: float
    place: str | None = None


def parse_change(name: str, value: Any) -> Any:
    """As `parse_parameter`, or a `Multiple`."""
    if isinstance(value, str) and value[:1] in "x×" and value[1:2] in tuple("0123456789.-"):
        with at(place_of(value)):
            return Multiple(values.number(value[1:], f"the factor of {name}", 0), place_of(value))
    return value if isinstance(value, Multiple) else parse_parameter(name, value)


def value_of(machine: Machine, name: str) -> Any:
    """That of a parameter, or of an entry of a table. One that follows another has its value."""
    table, _, entry = name.partition(".")
    if entry:
        return getattr(machine, table).get(entry)
    if name == "cpu_factor":
        return machine.slowdown
    own = getattr(machine, name)
    return getattr(machine, _FOLLOWS[name]) if own is None and name in _FOLLOWS else own


def changed(machine: Machine, changes: Mapping[str, Any]) -> Machine:
    """The machine with those parsed values. A multiple of α or t_c holds for all sizes."""
    given: dict[str, Any] = {table: {} for table in TABLES}
    for name, value in changes.items():
        if isinstance(value, Multiple):
            if type(own := value_of(machine, name)) not in (int, float):
                raise InputError(
                    f"{machine.name} has no number for {name} to multiply", value.place
                )
            if name in _TABLE_OF:
                entries = getattr(machine, _TABLE_OF[name]).items()
                given[_TABLE_OF[name]] |= {key: each * value.factor for key, each in entries}
            value = float(f"{own * value.factor:.12g}")
        table, _, entry = name.partition(".")
        (given[table] if entry else given)[entry or name] = value
    return machine.replace(**given)
