"""How settings and quantities are written in tables and on plots."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from ncube_sim.inputs.values import format_size, format_time
from ncube_sim.sweeps.columns import Row, is_setting
from ncube_sim.sweeps.quantities import PROBLEM
from ncube_sim.sweeps.settings import GENERATED, SETTINGS

_SHARED = ("p", "machine", "n_rule", *GENERATED)
_BARE = {"program", "machine", "machine.routing", "machine.topology"}
_BARE |= {each.key for each in SETTINGS if each.is_bare}
_TIME = re.compile(r"machine\.(t_\w+|(\w+_)?(alpha|t_c)(_above)?)(\..*)?")


def show(column: str, value: Any) -> str:
    """The value of a setting, with its unit."""
    if value is None:
        return ""
    if isinstance(value, dict):
        return ", ".join(f"{key}: {show(column, each)}" for key, each in value.items())
    if _TIME.fullmatch(column):
        return format_time(value)
    if column in ("machine.memory", "machine.eager_limit"):
        return format_size(value)
    return f"{value:g}" if isinstance(value, float) else str(value)


def short(column: str) -> str:
    """The name of a setting."""
    for prefix in ("machine.", "option.", "algorithms."):
        column = column.removeprefix(prefix)
    return column.removesuffix("_rule").replace("alpha", "α")


def describe(row: Row, columns: Iterable[str]) -> str:
    """`squares, k = 4`."""

    def words(column: str) -> str:
        if isinstance(value := row[column], bool):
            return f"{'with' if value else 'without'} {short(column)}"
        shown = show(column, value)
        return shown if column in _BARE else f"{short(column)} = {shown}"

    return ", ".join(words(column) for column in columns if row[column] is not None)


def varied(header: Iterable[str], rows: Sequence[Row]) -> list[str]:
    """The settings that differ between rows.

    An option counts only if it differs between rows of one program. n does not count where a rule
    ties it to p.
    """

    def differs(column: str) -> bool:
        is_option = not is_shared(column) and column != "program"
        pairs = {(row["program"] if is_option else "", repr(row[column])) for row in rows}
        return len(pairs) > len({program for program, _ in pairs})

    settings = [
        column for column in header if rows and column in rows[0] and is_setting(column, rows[0])
    ]
    return [c for c in settings if differs(c) and not (c == "n" and is_weak(rows))]


def own_settings(header: Iterable[str], rows: Sequence[Row]) -> list[str]:
    """The settings that name a competitor: the program, and the options that differ."""
    return ["program", *(c for c in varied(header, rows) if c != "program" and not is_shared(c))]


def by_problem(rows: Sequence[Row]) -> dict[str, list[Row]]:
    """Only programs that solve one problem can be compared. If all do, it has no name here."""
    parts: dict[str, list[Row]] = {}
    for row in rows:
        parts.setdefault(row.get(PROBLEM) or "", []).append(row)
    return parts if len(parts) != 1 else {"": list(rows)}


def is_weak(rows: Sequence[Row]) -> bool:
    """Is this a study of weak scaling, in which n grows with p?"""
    return all(row.get("n_rule") for row in rows)


def is_numeric(column: str, rows: Sequence[Row]) -> bool:
    """Has the setting a number in every row?"""
    return all(type(row[column]) in (int, float) for row in rows)


def is_shared(column: str) -> bool:
    """Is this a setting of the input or the machine, and not a program's own?"""
    return column in _SHARED or column.startswith("machine.")


def split(rows: Sequence[Row], columns: Sequence[str]) -> dict[str, list[Row]]:
    """The rows, grouped by the description of their `columns`."""
    parts: dict[str, list[Row]] = {}
    for row in rows:
        parts.setdefault(describe(row, columns), []).append(row)
    return parts
