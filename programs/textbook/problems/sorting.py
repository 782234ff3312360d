"""Sorting n keys."""

from collections import Counter
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ncube_sim import Option, Problem, WrongAnswer

from ..steps.blocks import Array
from . import arrays

ORDER = Option(
    "random", "How the generated keys lie.", choices=("random", "sorted", "reversed", "equal")
)


def generate(n: int, seed: int, order: str) -> Array:
    """Make n integers below 10⁹, in the given order."""
    keys = np.random.default_rng([seed, n]).integers(0, 10**9, n)
    if order == "equal":
        return np.full(n, keys[0])
    return keys if order == "random" else np.sort(keys)[:: 1 if order == "sorted" else -1]


def read(path: Path) -> Array:
    """Read the keys from a file, row by row."""
    return accept(arrays.read_table(path, _key).ravel())


def _key(field: str) -> float:
    return int(field) if field.lstrip("+-").isdigit() else float(field)


def accept(given: Any) -> Array:
    """Check that the keys are integers or floats, and give each 8 bytes."""
    keys = arrays.numbers(given, "the keys", 1)
    return keys.astype(f"{keys.dtype.kind}8")


def verify(keys: Array, answer: Any) -> None:
    """Check that the keys are in order, and that each occurs as often as in the input."""
    ordered = arrays.answer_array(answer, keys.shape, "the sorted keys")
    for i in np.flatnonzero(ordered[:-1] > ordered[1:])[:1]:
        raise WrongAnswer(f"key {ordered[i]} at position {i} comes before {ordered[i + 1]}")
    given, found = Counter(keys.tolist()), Counter(ordered.tolist())
    for key in given - found:
        raise WrongAnswer(f"the count of key {key} is {found[key]}, not {given[key]}")


def summarize(keys: Array, ordered: Array) -> dict[str, Any]:
    """Figures for --json."""
    least, median, greatest = ordered[[0, len(ordered) // 2, -1]].tolist()
    return {"keys": len(ordered), "least": least, "median": median, "greatest": greatest}


SORTING = Problem(
    "sorting",
    generate=generate,
    read=read,
    accept=accept,
    verify=verify,
    summarize=summarize,
    tabulate=lambda _, ordered: [("position", "key"), *enumerate(ordered.tolist())],
    hard_inputs={
        "sorted-keys": partial(generate, order="sorted"),
        "reversed-keys": partial(generate, order="reversed"),
        "equal-keys": partial(generate, order="equal"),
        "few-keys": lambda n, seed: generate(n, seed, "random") % 3 - 1,
    },
)
