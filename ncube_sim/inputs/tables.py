"""CSV tables with named columns, as programs write them and as spreadsheets save them again."""

import csv
import io
import re
from collections.abc import Sequence
from pathlib import Path

from ncube_sim.errors import InputError
from ncube_sim.inputs.text import read_text

_DECIMAL_COMMA = re.compile(r"[+-]?\d+,\d+([eE][+-]?\d+)?")


class MissingColumn(InputError):
    """The table lacks a column that is needed, so it may be another kind of file."""


def read_table(path: Path, required: Sequence[str]) -> list[tuple[int, dict[str, str]]]:
    """The line and cells of each row below the header that names the `required` columns.

    Titles above the header, `#` comments and empty rows are skipped. Where commas do not
    separate the columns, a comma in a number is a decimal comma.
    """
    text = read_text(path)
    start, mark = _find_header(text.split("\n", 30)[:30], required, path)
    reader = csv.reader(io.StringIO(text.split("\n", start)[-1]), delimiter=mark, strict=True)
    rows = []
    try:
        header = [_name(cell, required) for cell in next(reader)]
        for name in header:
            if name and header.count(name) > 1:
                raise InputError(f"two columns are named '{name}'", f"{path}:{start + 1}")
        for cells in reader:
            line, cells = start + reader.line_num, [cell.strip() for cell in cells]
            if not any(cells) or cells[0].startswith("#"):
                continue
            if any(cells[len(header) :]):
                cause = "this row has more cells than the header; is there a decimal comma?"
                raise InputError(cause, f"{path}:{line}")
            if mark != ",":
                cells = [c.replace(",", ".") if _DECIMAL_COMMA.fullmatch(c) else c for c in cells]
            cells += [""] * (len(header) - len(cells))
            rows.append((line, {name: c for name, c in zip(header, cells, strict=False) if name}))
    except csv.Error as error:
        raise InputError(f"not valid CSV: {error}", f"{path}:{start + reader.line_num}") from None
    if not rows:
        raise InputError("there are no rows below the header", f"{path}:{start + 1}")
    return rows


def _name(cell: str, required: Sequence[str]) -> str:
    name = cell.strip().strip('"')
    return name.lower() if name.lower() in required or name.istitle() or name.isupper() else name


def _find_header(lines: list[str], required: Sequence[str], path: Path) -> tuple[int, str]:
    def missing(candidate: tuple[int, str]) -> list[str]:
        names = [_name(cell, required) for cell in lines[candidate[0]].split(candidate[1])]
        return [name for name in required if name not in names]

    candidates = [(index, mark) for index in range(len(lines)) for mark in ",;\t|"]
    best = min(candidates, key=lambda candidate: len(missing(candidate)))
    if lacking := missing(best):
        raise MissingColumn(
            f"the header has no column '{lacking[0]}'; it needs {', '.join(required)}",
            f"{path}:{best[0] + 1}",
        )
    return best
