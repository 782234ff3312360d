"""The columns of results.csv. Each is a setting, the seed, a quantity or the format's version."""

from collections.abc import Callable
from typing import Any

from ncube_sim.inputs.values import integer
from ncube_sim.sweeps.quantities import QUANTITIES, as_text
from ncube_sim.sweeps.settings import Role, with_role

Row = dict[str, Any]

FORMAT_VERSION = 3
PRINTED = "printed_metrics"  # it names the columns whose numbers the program has printed
TRIED = ".tried"  # `best.k.tried` lists the values among which `best.k` was the fastest

_QUANTITIES = [(each.column, each.parse) for each in QUANTITIES if not each.is_optional]
_AFTER_MACHINE = [column for column, _ in _QUANTITIES].index("metrics")
_AFTER_VERSION = [column for column, _ in _QUANTITIES].index("noise_s")

# The columns that every results.csv has, in their order, each with its parser.
FIXED_COLUMNS: dict[str, Callable[[Any, str], Any]] = {
    "program": as_text,
    "n": integer,
    "p": integer,
    "seed": integer,
    **dict(_QUANTITIES[:_AFTER_MACHINE]),
    "machine": as_text,
    **dict(_QUANTITIES[_AFTER_MACHINE:_AFTER_VERSION]),
    "format_version": integer,
    **dict(_QUANTITIES[_AFTER_VERSION:]),
}
PARSERS = FIXED_COLUMNS | {each.column: each.parse for each in QUANTITIES}
_NO_SETTINGS = {"seed", "format_version", *(each.column for each in QUANTITIES)}


def option_column(name: str) -> str:
    """An option's column has its name, unless that is taken."""
    taken = name in (*PARSERS, *with_role(Role.INPUT, Role.CHARGING), "n_rule")
    return f"option.{name}" if taken else name


def printed_columns(row: Row) -> list[str]:
    """The columns of the numbers that `--metric` has taken, apart from the time."""
    return [name for name in str(row.get(PRINTED) or "").split() if name not in FIXED_COLUMNS]


def is_setting(column: str, row: Row) -> bool:
    """Does the column say what was run, apart from the seed, rather than what came of it?

    A program's options may have any names, so every other column is taken to be one of them.
    """
    is_outcome = column in _NO_SETTINGS or column in printed_columns(row)
    return not is_outcome and not column.startswith("best.")
