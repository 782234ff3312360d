"""Reading lists, trees and expressions, from files and from Python values."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np

from ncube_sim import InputError, read_rows

from ...shared.arrays import Ints
from ...shared.problems.checks import first_offender

Places = Sequence[str] | None  # the file and line of each item, if the input came from a file

_COLUMN_NAME = re.compile(
    "element|node|vertex|item|id|name|successor|succ|next|parent|child|from|to|source|target"
    "|operator|op|value|left|right",
    re.IGNORECASE,
)


def on_cycle(pointers: Ints) -> int | None:
    """Return an item on a cycle of these pointers, or None. Pointing to itself is not a cycle."""
    reached = pointers
    for _ in range(len(pointers).bit_length()):
        reached = reached[reached]
    stuck = reached[pointers[reached] != reached]
    return int(stuck.min()) if len(stuck) else None


def item_error(cause: str, places: Places, index: int) -> InputError:
    """Make the error for item `index` of an input, with its file and line if they are known."""
    return InputError(cause, places[index] if places else None)


def data_rows(path: Path, backwards: str | None = None) -> Iterator[tuple[str, list[str]]]:
    """Yield the place (`file:line`) and the fields of each row of a file, except its header.

    If the header matches the pattern `backwards`, the file has its two columns in the opposite
    order, and they are swapped.
    """
    rows = read_rows(path)
    head = list(islice(rows, 1000))
    has_header = _has_header([fields for _, fields in head])
    swap = has_header and backwards and re.fullmatch(backwards, " ".join(head[0][1]).lower())
    for line, fields in chain(head[has_header:], rows):
        yield f"{path}:{line}", [*fields, ""][1::-1] if swap and len(fields) < 3 else fields


def means_none(name: str) -> bool:
    """Whether `name` is one of the ways in which files write "no successor" or "no parent"."""
    return name.lower() in ("", "-1", "null", "nil", "none", "\\n")


def _has_header(rows: list[list[str]]) -> bool:
    """Whether the first row is a header.

    It is if its words never appear again, and either they are common column names or no field below
    them starts with a letter.
    """
    below = {field for row in rows[1:] for field in row}
    if not below or below.intersection(rows[0]) or not all(word[:1].isalpha() for word in rows[0]):
        return False
    usual = all(_COLUMN_NAME.fullmatch(word) for word in rows[0])
    return usual or not any(field[:1].isalpha() for field in below)


def pointer_array(given: Any, what: str) -> Ints:
    """Convert a sequence of indices into itself to an array.

    -1 and None point to their own item.
    """
    try:
        listed = given if isinstance(given, np.ndarray) else [-1 if i is None else i for i in given]
        array = np.asarray(listed)
    except (TypeError, ValueError):
        array = np.zeros((0, 0))
    if array.ndim != 1 or not len(array) or array.dtype.kind not in "iu":
        raise InputError(f"the {what}s must be a mapping, or a sequence of one or more integers")
    for index in first_offender((array < -1) | (array >= len(array))):
        raise InputError(f"the {what} of {index} is {array[index]}, outside 0 to {len(array) - 1}")
    return np.where(array < 0, np.arange(len(array)), array).astype(np.int32)


def pointer_mapping(given: dict[Any, Any]) -> tuple[list[Any], Ints]:
    """Number the names in a mapping, keys first. Return the names, and where each one points.

    A name that points to nothing points to itself.
    """
    numbers = {name: index for index, name in enumerate(given)}
    targets = [
        index if target is None else numbers.setdefault(target, len(numbers))
        for index, target in enumerate(given.values())
    ]
    return list(numbers), np.array([*targets, *range(len(targets), len(numbers))], np.int32)
