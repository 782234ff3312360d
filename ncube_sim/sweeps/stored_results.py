"""Reading saved results, also after a spreadsheet has changed them."""

import csv
import os
import re
import warnings
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ncube_sim.errors import InputError, InputWarning, at
from ncube_sim.inputs.tables import read_table
from ncube_sim.inputs.yamlfile import check_version
from ncube_sim.outputs import without_guard
from ncube_sim.sweeps import wording
from ncube_sim.sweeps.columns import FIXED_COLUMNS, FORMAT_VERSION, PARSERS, Row, is_setting
from ncube_sim.sweeps.output_folder import RECORD, OutputFolder
from ncube_sim.sweeps.results import Results
from ncube_sim.sweeps.results_folder import JOURNAL, RESULTS, read_journal, read_manifest


def load_results(path: str | os.PathLike[str]) -> Results:
    """Load the saved rows of an experiment, even of one that is unfinished.

    Args:
        path: A `results.csv`, or its folder.

    Returns:
        The `Results`.
    """
    path = Path(path)
    if path.is_dir() and _is_unfinished(path):
        return _from_journal(path)
    file = path / RESULTS if path.is_dir() else path
    table = read_table(file, required=("program", "n", "p", "time_s"))
    has_versions = any(cells.get("format_version") for _, cells in table)
    rows = []
    for line, cells in table:
        if has_versions and not (cells["format_version"] or cells.get("machine")):
            _warn(f"{file}:{line}: this row is left out, since it names no machine; is it a total?")
        elif empty := [column for column in ("program", "p") if not cells[column]]:
            cause = f"this row has no {empty[0]}; fill it in, or delete the row"
            raise InputError(cause, f"{file}:{line}")
        else:
            rows.append(_typed(cells, f"{file}:{line}"))
    for column in (added := _added_columns(rows)):
        _warn(f"{file}: the column {column} is taken to be your own, and no setting of the runs")
    return Results({**FIXED_COLUMNS, **rows[0]}, lambda: rows, added)


def _warn(text: str) -> None:
    warnings.warn(text, InputWarning, stacklevel=3)


def _is_unfinished(folder: Path) -> bool:
    """A results.csv that the present sweep has not written belongs to an earlier one."""
    is_earlier = (folder / RECORD).exists() and RESULTS not in OutputFolder(folder).written
    return (folder / JOURNAL).exists() and (is_earlier or not (folder / RESULTS).exists())


def _from_journal(folder: Path) -> Results:
    saved = {number: row for _, _, number, row in read_journal(folder / JOURNAL)}
    rows = [saved[number] for number in sorted(saved)]
    if not rows:
        raise InputError("no run has finished yet", str(folder))
    if len(rows) < (runs := (read_manifest(folder) or {}).get("runs", 0)):
        _warn(f"{folder}: this sweep is unfinished, with {len(rows):,} of {runs:,} runs")
    header = [*FIXED_COLUMNS, *(column for row in rows for column in row)]
    return Results(dict.fromkeys(header), lambda: rows)


def _added_columns(rows: list[Row]) -> list[str]:
    """Those that differ between a program's runs, and are not needed to tell the runs apart."""
    settings = [column for column in rows[0] if is_setting(column, rows[0])]

    def count(*columns: str) -> int:
        return len({repr([row.get(column) for column in columns]) for row in rows})

    own = [c for c in reversed(settings) if c != "program" and not wording.is_shared(c)]
    added: list[str] = []
    for column in sorted(own, key=count, reverse=True):
        others = [each for each in settings if each not in (column, *added)]
        is_needed = count(*others, "seed") < count(*settings, "seed")
        if not is_needed and count("program", column) > count("program"):
            added.append(column)
    return added


def saved_results(file: Path, header: list[str], texts: Collection[str]) -> Results:
    """The results.csv that a sweep has just written, without holding it in memory."""

    def rows() -> Iterator[Row]:
        with file.open(encoding="utf-8", newline="") as stream:
            reader = csv.DictReader(stream)
            yield from (_typed(cells, f"{file}:{reader.line_num}", texts) for cells in reader)

    return Results(header, rows)


def _typed(cells: dict[str, str], place: str, texts: Collection[str] = ("args",)) -> Row:
    with at(place):
        check_version({"version": cells.get("format_version") or 1}, FORMAT_VERSION)
        return {c: _value(c, without_guard(text), c in texts) for c, text in cells.items()}


def _value(column: str, text: str, is_text: bool) -> Any:
    if not text:
        return None
    if column in PARSERS:
        return PARSERS[column](text, column)
    if is_text or re.match(r"0\d", text):
        return text
    for parse in (int, float):
        with suppress(ValueError):
            return parse(text)
    return {"true": True, "false": False}.get(text, text)
