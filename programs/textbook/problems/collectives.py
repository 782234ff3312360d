"""One collective on items of n words: what each rank gives, and what it must get."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ncube_sim import Problem, WrongAnswer

from ..steps.blocks import Array
from . import arrays

SUMMING = ("reduce", "allreduce", "reduce_scatter", "scan", "exscan")
COLLECTIVES = ("bcast", *SUMMING, "gather", "scatter", "allgather", "alltoall")
_ONE_FOR_EACH = ("reduce_scatter", "scatter", "alltoall")

Results = list[Array | None]


def generate(n: int, seed: int) -> Array:
    """The words that every item is made from."""
    return np.random.default_rng([seed, n]).integers(0, 1000, n)


def contributions(words: Array, p: int, collective: str) -> Results:
    """Each rank's item, or its item for each rank. No two are alike, and the root is rank 0."""
    squared = collective in ("reduce_scatter", "allgather", "alltoall")
    arrays.check_entries(len(words) * p ** (1 + squared), f"{collective} on {p} nodes")
    givers = 1 if collective in ("bcast", "scatter") else p
    shape = (givers, p, 1) if collective in _ONE_FOR_EACH else (givers, 1)
    return [*words + np.arange(np.prod(shape)).reshape(shape), *[None] * (p - givers)]


def _due(given: Array, collective: str, p: int) -> Results:
    nothing = [None] * (p - 1)
    match collective:
        case "bcast":
            return [given[0]] * p
        case "reduce":
            return [given.sum(0), *nothing]
        case "allreduce":
            return [given.sum(0)] * p
        case "reduce_scatter":
            return [*given.sum(0)]
        case "scan":
            return [*given.cumsum(0)]
        case "exscan":
            return [None, *given.cumsum(0)[:-1]]
        case "gather":
            return [given, *nothing]
        case "scatter":
            return [*given[0]]
        case "allgather":
            return [given] * p
    return [*given.swapaxes(0, 1)]


def verify(words: Array, answer: Results, p: int, collective: str) -> None:
    """Every rank's result, against the collective's definition."""
    if len(answer) != p:
        raise WrongAnswer(f"{len(answer)} of the {p} ranks have a result")
    given = np.array([each for each in contributions(words, p, collective) if each is not None])
    for rank, due in enumerate(_due(given, collective, p)):
        if due is not None:
            arrays.check_answer(answer[rank], due, f"rank {rank}'s result")
        elif answer[rank] is not None:
            raise WrongAnswer(f"rank {rank} has a result, but {collective} gives it none")


def summarize(words: Array, results: Results) -> dict[str, int]:
    """Figures for --json."""
    held = [each for each in results if each is not None]
    return {"ranks_with_a_result": len(held), "words": sum(each.size for each in held)}


def tabulate(words: Array, results: Results) -> Iterator[Sequence[Any]]:
    """Rows for --answer."""
    yield "rank", "index", "value"
    for rank, result in enumerate(results):
        if result is not None:
            yield from ((rank, *entry) for entry in enumerate(result.ravel().tolist()))


ONE_COLLECTIVE = Problem(
    "one collective", generate=generate, verify=verify, summarize=summarize, tabulate=tabulate
)
