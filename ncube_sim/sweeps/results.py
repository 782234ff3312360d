"""The rows of an experiment, in memory or saved, and their means with confidence intervals."""

import csv
import math
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ncube_sim.display import Displayed
from ncube_sim.errors import InputError, at
from ncube_sim.inputs.tables import read_table
from ncube_sim.inputs.yamlfile import check_version
from ncube_sim.sweeps import crossovers
from ncube_sim.sweeps.columns import FIXED_COLUMNS, FORMAT_VERSION, Row, is_setting, printed_columns
from ncube_sim.sweeps.quantities import QUANTITIES
from ncube_sim.sweeps.results_folder import JOURNAL, RESULTS, read_journal

_AVERAGED = [each.column for each in QUANTITIES if each.has_mean]
_WITH_INTERVAL = {each.column for each in QUANTITIES if each.has_interval}


class Results(Displayed):
    """The rows of an experiment. Get them from `run_experiment` or `load_results`.

    Iterate over it to get a dict for each run. Saved rows are read again each time, and are not
    kept.
    """

    def __init__(self, header: Iterable[str], rows: Callable[[], Iterable[Row]]) -> None:
        self.header = list(header)
        self._rows = rows
        self._summary: list[Row] | None = None

    def __iter__(self) -> Iterator[Row]:
        return ({column: row.get(column) for column in self.header} for row in self._rows())

    def __len__(self) -> int:
        return sum(group["runs"] for group in self.summary())

    def __repr__(self) -> str:
        return f"<Results of {len(self):,} runs>"

    def columns(self) -> dict[str, list[Any]]:
        """A list for each column: what `pandas.DataFrame` and `polars.DataFrame` take."""
        rows = list(self)
        return {column: [row[column] for row in rows] for column in self.header}

    def summary(self) -> list[Row]:
        """A row for each setting, with means over the seeds and half-widths of 95% intervals."""
        if self._summary is None:
            keys: list[str] = []
            groups: dict[str, _Group] = {}
            for row in self:
                keys = keys or [column for column in self.header if is_setting(column, row)]
                setting = {key: row[key] for key in keys}
                if (name := repr(setting)) not in groups:
                    groups[name] = _Group(setting, self.header)
                groups[name].add(row)
            self._summary = [group.row() for group in groups.values()]
        return [dict(row) for row in self._summary]

    def crossovers(self) -> list[dict[str, Any]]:
        """A dict for each change of winner along n, p or a machine's parameter.

        It has the `setting`, the interpolated value `at` which the change happens, the names
        `faster_below` and `faster_above`, the two swept values `between` which that lies, and the
        other settings `where` it holds. `significant` is false if noise could explain it.
        """
        return crossovers.crossovers(self.header, self.summary())

    def fastest(self) -> list[Row]:
        """The rows of `summary` that are the fastest for their input and machine."""
        return crossovers.fastest(self.header, self.summary())


class Mean:
    """A running mean and variance (Welford's method)."""

    def __init__(self) -> None:
        self.count, self.mean, self.squares = 0, 0.0, 0.0

    def add(self, value: float) -> None:
        """Include one more value."""
        self.count += 1
        step = value - self.mean
        self.mean += step / self.count
        self.squares += step * (value - self.mean)

    def interval(self) -> float | None:
        """Half the width of the 95% confidence interval of the mean (Student's t)."""
        if self.count < 2:
            return None
        from scipy.special import stdtrit

        error = math.sqrt(max(0.0, self.squares) / (self.count - 1) / self.count)
        return float(stdtrit(self.count - 1, 0.975)) * error


class _Group:
    def __init__(self, setting: Row, header: list[str]) -> None:
        self.setting = setting
        self.means = {column: Mean() for column in (*_AVERAGED, *printed_columns(setting))}
        self.choices: dict[str, dict[Any, int]] = {c: {} for c in header if c.startswith("best.")}
        self.runs = self.failed = self.verified = 0
        self.first: Row = dict.fromkeys(("speedup_against", "warning", "error"))

    def add(self, row: Row) -> None:
        self.runs += 1
        self.failed += bool(row.get("error"))
        self.verified += row.get("verified") is True
        for column, mean in self.means.items():
            if isinstance(row.get(column), int | float):
                mean.add(row[column])
        for column, tally in self.choices.items():
            tally[row[column]] = tally.get(row[column], 0) + 1
        for column, value in self.first.items():
            self.first[column] = value or row.get(column)

    def row(self) -> Row:
        row = {**self.setting, "runs": self.runs, "verified": self.verified, "failed": self.failed}
        for column, mean in self.means.items():
            row[column] = mean.mean if mean.count else None
            if column in _WITH_INTERVAL:
                row[f"{column}_ci95"] = mean.interval()
        commonest = {column: max(t, key=t.__getitem__) for column, t in self.choices.items()}
        return row | commonest | self.first


def load_results(path: str | os.PathLike[str]) -> Results:
    """Load the saved rows of an experiment, even of one that is unfinished.

    Args:
        path: A `results.csv`, or its folder.

    Returns:
        The `Results`.
    """
    path = Path(path)
    if path.is_dir() and not (path / RESULTS).exists() and (path / JOURNAL).exists():
        saved = {number: row for _, _, number, row in read_journal(path / JOURNAL)}
        rows = [saved[number] for number in sorted(saved)]
        if not rows:
            raise InputError("no run has finished yet", str(path))
        header = [*FIXED_COLUMNS, *(column for row in rows for column in row)]
        return Results(dict.fromkeys(header), lambda: rows)
    file = path / RESULTS if path.is_dir() else path
    table = read_table(file, required=("program", "n", "p", "time_s"))
    rows = [_typed(cells, f"{file}:{line}") for line, cells in table]
    return Results({**FIXED_COLUMNS, **rows[0]}, lambda: rows)


def saved_results(file: Path, header: list[str]) -> Results:
    """The results.csv that a sweep has just written, without holding it in memory."""

    def rows() -> Iterator[Row]:
        with file.open(encoding="utf-8", newline="") as stream:
            reader = csv.DictReader(stream)
            yield from (_typed(cells, f"{file}:{reader.line_num}") for cells in reader)

    return Results(header, rows)


def _typed(cells: dict[str, str], place: str) -> Row:
    with at(place):
        check_version({"version": cells.get("format_version") or 1}, FORMAT_VERSION)
        return {column: _value(column, text) for column, text in cells.items()}


def _value(column: str, text: str) -> Any:
    if not text:
        return None
    if column in FIXED_COLUMNS:
        return FIXED_COLUMNS[column](text, column)
    for parse in (int, float):
        with suppress(ValueError):
            return parse(text)
    return {"true": True, "false": False}.get(text, text)
