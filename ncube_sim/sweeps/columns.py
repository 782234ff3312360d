"""The columns of results.csv. Each is a setting, the seed, a quantity or the format's version."""

from collections.abc import Callable
from typing import Any

from ncube_sim.inputs.values import integer
from ncube_sim.sweeps.quantities import QUANTITIES, as_text
from ncube_sim.sweeps.settings import Role, with_role

Row = dict[str, Any]

FORMAT_VERSION = 1
TRIED = ".tried"  # `best.k.tried` lists the values among which `best.k` was the fastest

_QUANTITIES = [(each.column, each.parse) for each in QUANTITIES]
_AFTER_MACHINE = [column for column, _ in _QUANTITIES].index("metrics")

# The columns that every results.csv has, in their order, each with its parser.
FIXED_COLUMNS: dict[str, Callable[[Any, str], Any]] = {
    "program": as_text,
    "n": integer,
    "p": integer,
    "seed": integer,
    **dict(_QUANTITIES[:_AFTER_MACHINE]),
    "machine": as_text,
    **dict(_QUANTITIES[_AFTER_MACHINE:]),
    "format_version": integer,
}
_NO_SETTINGS = {"seed", "format_version", *dict(_QUANTITIES)}


def option_column(name: str) -> str:
    """An option's column has its name, unless that is taken."""
    taken = name in (*FIXED_COLUMNS, *with_role(Role.INPUT, Role.CHARGING), "n_rule")
    return f"option.{name}" if taken else name


def is_setting(column: str) -> bool:
    """Does the column say what was run, apart from the seed, rather than what came of it?

    A program's options may have any names, so every other column is taken to be one of them.
    """
    return column not in _NO_SETTINGS and not column.startswith("best.")
