"""What the problems share: reading and checking arrays, and comparing and listing answers."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ncube_sim import InputError, WrongAnswer, read_rows

from ..steps.blocks import Array

MOST_ENTRIES = 2**27  # this many 8-byte entries take 1 GiB


def check_entries(count: int, what: str) -> None:
    """Refuse an input that is too large for the memory of the computer that runs the simulation."""
    if count > MOST_ENTRIES:
        raise InputError(
            f"{what} would have {count:,} entries, more than {MOST_ENTRIES:,}; choose a smaller n"
        )


def read_table(path: Path, parse: Callable[[str], Any] = float) -> Array:
    """Read a file in which every row has the same number of numbers."""
    rows: list[list[Any]] = []
    for line, fields in read_rows(path):
        place = f"{path}:{line}"
        if rows and len(fields) != len(rows[0]):
            raise InputError(
                f"this row has {len(fields)} numbers, but the first has {len(rows[0])}", place
            )
        rows.append([_parse_number(field, parse, place) for field in fields])
    if not rows:
        raise InputError("the file has no numbers")
    return np.array(rows)


def _parse_number(field: str, parse: Callable[[str], Any], place: str) -> Any:
    try:
        return parse(field)
    except ValueError:
        raise InputError(f"'{field}' is not a number; start a header with #", place) from None


def numbers(given: Any, what: str, axes: int, kinds: str = "iuf", infinity: bool = False) -> Array:
    """Convert `given` to an array with `axes` dimensions, or raise `InputError`.

    `kinds` lists the allowed values of NumPy's `dtype.kind`. NaN and -inf are refused, and so is
    +inf unless `infinity` is true.
    """
    try:
        array = np.asarray(given)
    except ValueError:
        array = np.zeros(0)
    if array.ndim != axes or not array.size or array.dtype.kind not in kinds:
        form = "a list" if axes == 1 else "a matrix"
        raise InputError(
            f"{what} must be {form} of one or more {'real ' * ('c' not in kinds)}numbers"
        )
    unusable = ~np.isfinite(array) & ~(infinity & (array == np.inf))
    if unusable.any():
        index = _first_true_index(unusable)
        raise InputError(f"entry {list(index)} of {what} is {array[index]}; give a finite number")
    return array


def square_matrix(given: Any, what: str, infinity: bool = False) -> Array:
    """Convert `given` to an n × n array of floats, or raise `InputError`."""
    matrix = numbers(given, what, 2, infinity=infinity).astype(float)
    if matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{what} must be square, not {matrix.shape[0]} × {matrix.shape[1]}")
    return matrix


def answer_array(answer: Any, shape: tuple[int, ...], what: str) -> Array:
    """Convert an answer to an array, and check that it holds numbers and has this shape."""
    array = np.asarray(answer)
    if array.shape != shape or array.dtype.kind not in "iufc":
        raise WrongAnswer(
            f"{what} must be numbers of shape {shape}, not {array.dtype} {array.shape}"
        )
    return array


def check_answer(answer: Any, expected: Array, what: str, tolerance: Any = 0) -> None:
    """Raise `WrongAnswer` at the first entry that is not `expected`, to within `tolerance`."""
    array = answer_array(answer, expected.shape, what)
    with np.errstate(invalid="ignore"):  # subtracting inf from inf would give a warning
        wrong = (array != expected) & ~(abs(array - expected) <= tolerance)
    if wrong.any():
        index = _first_true_index(wrong)
        raise WrongAnswer(f"entry {list(index)} of {what} is {array[index]}, not {expected[index]}")


def rounding(steps: int, magnitude: Any) -> Any:
    """A bound on the rounding error after `steps` floating-point steps on values of this size."""
    return 8 * (steps + 1) * np.finfo(float).eps * magnitude


def matrix_rows(matrix: Array, *header: str) -> Iterator[Sequence[Any]]:
    """The header, and then a row for each entry: its two indices and its value."""
    yield header
    for i, row in enumerate(matrix):
        yield from ((i, j, value) for j, value in enumerate(row.tolist()))


def _first_true_index(mask: Array) -> tuple[int, ...]:
    return tuple(map(int, np.unravel_index(mask.argmax(), mask.shape)))
