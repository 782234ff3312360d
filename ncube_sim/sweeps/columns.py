"""The columns of results.csv. Any column not named here is a setting that the experiment varied."""

from collections.abc import Callable
from typing import Any

from ncube_sim.inputs import values

Row = dict[str, Any]

FORMAT_VERSION = 1
TRIED = ".tried"  # `best.k.tried` lists the values among which `best.k` was the fastest


def _text(value: str, _: str) -> str:
    return value


FIXED_COLUMNS: dict[str, Callable[[Any, str], Any]] = {
    "program": _text,
    "n": values.integer,
    "p": values.integer,
    "seed": values.integer,
    "time_s": values.number,
    "speedup": values.number,
    "efficiency": values.number,
    "verified": values.boolean,
    "sequential_time_s": values.number,
    "speedup_against": _text,
    "formula_speedup": values.number,
    "edges": values.integer,
    "messages": values.integer,
    "bytes": values.integer,
    "rounds": values.number,
    "peak_memory_bytes": values.integer,
    "fits_memory": values.boolean,
    "machine": _text,
    "metrics": _text,
    "warning": _text,
    "error": _text,
    "format_version": values.integer,
}


def option_column(name: str) -> str:
    """An option's column has its name, unless that is taken."""
    taken = name in FIXED_COLUMNS or name in ("generator", "density", "degree", "compute", "n_rule")
    return f"option.{name}" if taken else name


def is_setting(column: str) -> bool:
    """Does the column say what was run, apart from the seed, rather than what came of it?"""
    if column in FIXED_COLUMNS:
        return column in ("program", "n", "p", "machine")
    return not column.startswith("best.")
