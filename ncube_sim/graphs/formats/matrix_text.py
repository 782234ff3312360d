"""Adjacency matrices as text, with or without names along the top and the side."""

import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ncube_sim.graphs.convert import from_entries
from ncube_sim.graphs.graph import Graph
from ncube_sim.graphs.parsing import columns, headers
from ncube_sim.graphs.parsing.columns import Row, is_number
from ncube_sim.graphs.parsing.source import Source, is_nonzero
from ncube_sim.graphs.parsing.vertex_names import distinct
from ncube_sim.inputs.values import shown

_SAMPLE = 64
_TRUTHS = {"true": "1", "false": "0"}


class _Frame(NamedTuple):
    """What surrounds the numbers."""

    skipped: int  # rows above them
    names: list[str] | None
    side: bool  # does each row start with its name?


def read(source: Source) -> Graph:
    """A square table of numbers, in which a nonzero is an edge."""
    rows = _rows(source)
    sample = list(islice(rows, _SAMPLE))
    frame = _frame(sample)
    if len(sample) <= frame.skipped:
        raise source.error(source.last_line, "the file holds no rows of numbers")
    first_line, first = sample[frame.skipped]
    n = len(frame.names or first)
    found = 0
    for found, (number, row) in enumerate(chain(sample[frame.skipped :], rows), 1):
        if found > n:
            raise source.error(number, f"the matrix has {n} columns and more rows; {_NOT_SQUARE}")
        if frame.side and frame.names and row[0] != frame.names[found - 1]:
            top = shown(frame.names[found - 1])
            cause = f"this row is {shown(row[0])}, but column {found} is {top}"
            raise source.error(number, f"{cause}; put rows and columns in the same order")
        targets = np.flatnonzero(_numbers(source, number, row[frame.side :], n)).astype(np.int32)
        source.ends.frombytes(
            np.column_stack((np.full_like(targets, found - 1), targets)).tobytes()
        )
    if found < n:
        cause = f"the file ends after {found} rows, but line {first_line} has {n} columns"
        raise source.error(source.last_line, f"{cause}; it may be cut short, or {_NOT_SQUARE}")
    names = frame.names and distinct(frame.names, range(1, n + 1), source.notes)
    return from_entries(n, source.pairs(), names)


_NOT_SQUARE = "if it is a list of edges, give --format edgelist"


def _rows(source: Source) -> Iterator[Row]:
    for number, row in columns.rows(source, columns.separator(source)):
        if len(row) == 1 and re.fullmatch("[01]{3,}", row[0]):
            row = list(row[0])
        elif row[-1].lower() in _TRUTHS:
            row = [_TRUTHS.get(field.lower(), field) for field in row]
        yield number, row


def _numbers(source: Source, number: int, fields: list[str], n: int) -> NDArray[np.float64]:
    if len(fields) != n:
        raise source.error(
            number, f"this row has {len(fields)} entries, and the matrix {n} columns"
        )
    for field in set(fields):
        if not is_number(field):
            what = shown(field) if field else "an empty cell"
            raise source.error(number, f"{what} is not a number; write 0 for no edge")
    return np.array(" ".join(fields).lower().replace(",", ".").replace("d", "e").split(), float)


def _frame(sample: list[Row]) -> _Frame:
    rows = [row for _, row in sample]
    for index, top in enumerate(rows[:10]):
        below = rows[index + 1 :]
        for names in (top, top[1:]):  # the corner may be missing, empty or a word
            labelled = len(below) > 0 and all(
                len(row) == len(names) + 1 for row in below[:-1] or below
            )
            side = [row[0] for row in below]
            corner = names is top or not is_number(top[0])
            if len(names) > 1 and labelled and corner and _is_side(side, names, not top[0]):
                return _Frame(index + 1, names, True)
    numeric = [all(map(is_number, row)) for row in rows[:11]]
    skipped = numeric.index(True) if True in numeric else 0
    top, below = rows[skipped] if rows else [], rows[skipped + 1 :]
    if below and top == [str(len(below[0]))] != ["1"]:  # the size, on a line of its own
        return _Frame(skipped + 1, None, False)
    if _numbers_the_columns(top, below):
        return _Frame(skipped + 1, top, False)
    headed = skipped and len(rows[skipped - 1]) == len(top) and (len(top) > 4 or top[0] in "01")
    return _Frame(skipped, rows[skipped - 1] if headed else None, False)


def _numbers_the_columns(top: list[str], below: list[list[str]]) -> bool:
    """Is this row of numbers a header? It counts the columns, or differs from a square below.

    That square has only two values, or a diagonal of zeros.
    """
    if len(top) < 3 or len(below) < min(len(top), _SAMPLE - 11):
        return False
    if top in ([str(i + start) for i in range(len(top))] for start in (0, 1)):
        return True
    if not len(below) <= len(set(top)) == len(top) or any(len(row) != len(top) for row in below):
        return False
    if len({field for row in below for field in row}) <= 2:
        return True
    return len(below) == len(top) and not any(is_nonzero(row[i]) for i, row in enumerate(below))


def _is_side(side: list[str], top: list[str], empty_corner: bool) -> bool:
    """Does the first column name the rows? Names that differ from the top's are reported later."""
    if side == top[: len(side)] or sorted(side) == sorted(top):
        return True
    words = not any(map(is_number, side))
    return words and (empty_corner or 2 * len(set(side) & set(top)) > len(top))


def resembles(source: Source) -> bool:
    """Is this table a matrix, and not edges with extra columns? If it could be either, say so."""
    sample = list(islice(_rows(source), _SAMPLE))
    frame = _frame(sample)
    body = [row[frame.side :] for _, row in sample[frame.skipped :]]
    width = len(body[0]) if body else 0
    if headers.named_header(sample) or len(body) < 2 or any(len(row) != width for row in body[:-1]):
        return False
    if not all(is_number(field) for row in body[:-1] for field in set(row)):
        return frame.side and width > 2
    if frame.side or width < 3:
        return frame.side
    if len(body[-1]) != width or not all(map(is_number, body[-1])):
        body.pop()
    table = np.array([_numbers(source, 0, row, width) for row in body])
    hollow, square = len(table) > 2 and not table.diagonal().any(), len(table) == width
    if np.isin(table, (0, 1)).all() or width > _SAMPLE - 12 or (hollow and width > 4):
        return True
    if not square:
        return False
    if width > 4 or (table[:, :2] % 1).any() or (hollow and (table == table.T).all()):
        return True
    if hollow or (table == table.T).all():
        raise source.error(
            sample[frame.skipped][0],
            f"these {width} rows of {width} numbers could be a matrix or a list of edges; give "
            "--format matrix or --format edgelist",
        )
    source.notes.append(
        "the table is square but was read as edges; for a matrix, give --format matrix"
    )
    return False
