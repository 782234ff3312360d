"""What the readers and verifiers share. SciPy's searches are independent of every program."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np

from ncube_sim import InputError, WrongAnswer, read_rows

from ..steps.common import Ints, Mask

Names = Sequence[Any]
Places = Sequence[str] | None  # the file and line of each item, if the input came from a file

_COLUMN_NAME = re.compile(
    "element|node|vertex|item|id|name|successor|succ|next|parent|child|from|to|source|target"
    "|operator|op|value|left|right",
    re.IGNORECASE,
)


def component_labels(n: int, edges: Ints) -> Ints:
    """The components of a graph, numbered from 0."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    matrix = coo_array((np.ones(len(edges), bool), tuple(edges.T.astype(np.int32))), shape=(n, n))
    labels: Ints = connected_components(matrix, directed=False)[1]
    return labels


def count_components(n: int, edges: Ints) -> int:
    """How many components a graph has."""
    return int(component_labels(n, edges).max(initial=-1)) + 1


def among(pairs: Ints, edges: Ints) -> Mask:
    """For each pair, whether it is one of the edges, in either direction."""
    keys = [(rows.min(1).astype(np.int64) << 32) + rows.max(1) for rows in (pairs, edges)]
    return np.isin(keys[0], keys[1])


def on_cycle(pointers: Ints) -> int | None:
    """Return an item on a cycle of these pointers, or None. Pointing to itself is not a cycle."""
    reached = pointers
    for _ in range(len(pointers).bit_length()):
        reached = reached[reached]
    stuck = reached[pointers[reached] != reached]
    return int(stuck.min()) if len(stuck) else None


def first_offender(wrong: Any) -> list[int]:
    """A list with the first index at which `wrong` is true, or an empty list.

    A check can loop over the list and raise its error inside the loop.
    """
    return [int(index) for index in np.flatnonzero(wrong)[:1]]


def answer_array(answer: Any, count: int, what: str, below: int | None = None) -> Ints:
    """Check that an answer is `count` integers, and return it as an array.

    If `below` is given, each must be at least 0 and less than `below`.
    """
    array = np.asarray(answer)
    if array.shape != (count,) or array.dtype.kind not in "iu":
        raise WrongAnswer(f"{what} must be {count:,} integers, not {array.dtype} {array.shape}")
    for index in first_offender((array < 0) | (array >= below)) if below is not None else ():
        raise WrongAnswer(f"{what} include {array[index]}, which is out of range")
    return array


def edge_name(names: Names, edge: Any) -> str:
    """`u–v`, in the input's own names."""
    return "–".join(str(names[v]) for v in edge)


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
