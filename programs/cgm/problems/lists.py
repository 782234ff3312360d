"""The list ranking problem: its inputs, and the check of an answer."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ncube_sim import InputError, Option, Problem, WrongAnswer

from ...shared.arrays import Ints
from ...shared.problems import checks
from ...shared.problems.checks import Names, first_offender
from . import reading
from .reading import Places

LAYOUT = Option(
    "random",
    "Where the elements of a generated list lie, in list order.",
    choices=("random", "sorted", "reversed", "strided"),
)


class Lists(NamedTuple):
    """One or more linked lists. A last element is its own successor."""

    successors: Ints
    names: Names


def generate(n: int, seed: int, layout: str) -> Lists:
    """Make one list. In the "strided" layout it steps by about √n, so it often changes nodes."""
    order = np.arange(n)
    if layout == "random":
        order = np.random.default_rng([seed, n]).permutation(n)
    elif layout == "strided":
        order = np.argsort(order % math.isqrt(n), kind="stable")
    elif layout == "reversed":
        order = order[::-1]
    successors = np.empty(n, np.int32)
    successors[order] = np.append(order[1:], order[-1])
    return Lists(successors, range(n))


def read(path: Path) -> Lists:
    """Read rows `element successor`. A last element needs no row.

    In a file with one column, row i holds the successor of element i.
    """
    successors: dict[str, str | None] = {}
    places = []
    rows = list(reading.data_rows(path, backwards=r"(succ|successor|next|to|target)\b.+"))
    if len(rows) > 1 and all(len(fields) == 1 for _, fields in rows):
        rows = _add_row_numbers(rows)
    for place, fields in rows:
        if len(fields) > 2:
            raise InputError(f"expected `element successor`, not {len(fields)} fields", place)
        if not fields[0]:
            raise InputError("this row names no element", place)
        if fields[0] in successors:
            raise InputError(f"element {fields[0]} already has a successor", place)
        successors[fields[0]] = fields[1] if fields[1:] else None
        places.append(place)
    for element, successor in successors.items():
        if successor is not None and successor not in successors and reading.means_none(successor):
            successors[element] = None
    return _lists_from_mapping(successors, places)


def _add_row_numbers(rows: list[tuple[str, list[str]]]) -> list[tuple[str, list[str]]]:
    indices = set(map(str, range(len(rows))))
    for place, (successor,) in rows:
        if successor not in indices and not reading.means_none(successor):
            cause = f"a file of one column gives successors from 0 to {len(rows) - 1}, or -1"
            raise InputError(f"{cause}, not {successor}; or write `element successor`", place)
    return [(place, [str(index), *fields]) for index, (place, fields) in enumerate(rows)]


def accept(given: Any) -> Lists:
    """A sequence of successors, or a mapping from each element to its successor."""
    if isinstance(given, Lists):
        return given
    if isinstance(given, Mapping):
        return _lists_from_mapping(dict(given), None)
    successors = reading.pointer_array(given, "successor")
    return _checked_lists(Lists(successors, range(len(successors))), None)


def _lists_from_mapping(successors: dict[Any, Any], places: Places) -> Lists:
    if not successors:
        raise InputError("the list has no elements")
    names, pointers = reading.pointer_mapping(successors)
    return _checked_lists(Lists(pointers, names), places)


def _checked_lists(lists: Lists, places: Places) -> Lists:
    successors, names = lists
    linked = successors != np.arange(len(successors))
    for shared in first_offender(np.bincount(successors[linked]) > 1):
        one, other = np.flatnonzero(linked & (successors == shared))[:2]
        cause = f"elements {names[one]} and {names[other]} both have the successor {names[shared]}"
        raise reading.item_error(cause, places, other)
    if (element := reading.on_cycle(successors)) is not None:
        cause = f"element {names[element]} lies on a cycle; a list needs a last element"
        raise reading.item_error(cause, places, element)
    return lists


def verify(lists: Lists, answer: Any) -> None:
    """A last element has rank 0, and any other has one more than its successor."""
    ranks = checks.answer_array(answer, len(lists.successors), "the ranks")
    expected = np.where(lists.successors == np.arange(len(ranks)), 0, ranks[lists.successors] + 1)
    for element in first_offender(ranks != expected):
        name, rank = lists.names[element], ranks[element]
        raise WrongAnswer(
            f"element {name} has rank {rank}, but its successor implies {expected[element]}"
        )


def summarize(lists: Lists, ranks: Ints) -> dict[str, int]:
    """Counts for --json."""
    return {
        "elements": len(ranks),
        "lists": int((ranks == 0).sum()),
        "longest": int(ranks.max()) + 1,
    }


def tabulate(lists: Lists, ranks: Ints) -> Iterator[Sequence[Any]]:
    """Rows for --answer."""
    yield "element", "rank"
    yield from zip(lists.names, ranks.tolist(), strict=True)


def _several_lists(n: int, seed: int) -> Lists:
    """A random list, cut after every fifth element by number."""
    lists = generate(n, seed, "random")
    lists.successors[::5] = np.arange(0, n, 5)
    return lists


LIST_RANKING = Problem(
    "list ranking",
    generate=generate,
    read=read,
    accept=accept,
    size=lambda lists: len(lists.successors),
    verify=verify,
    summarize=summarize,
    tabulate=tabulate,
    hard_inputs={
        "sorted-list": partial(generate, layout="sorted"),
        "reversed-list": partial(generate, layout="reversed"),
        "several-lists": _several_lists,
    },
)
