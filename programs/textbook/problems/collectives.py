"""One collective on items of n words: what each rank passes in, and what it must get back."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ncube_sim import Problem, WrongAnswer

from ..steps.blocks import Array
from . import arrays

SUMMING = ("reduce", "allreduce", "reduce_scatter", "scan", "exscan")
COLLECTIVES = ("bcast", *SUMMING, "gather", "scatter", "allgather", "alltoall")
_ONE_ITEM_PER_RANK = ("reduce_scatter", "scatter", "alltoall")

Results = list[Array | None]


def generate(n: int, seed: int) -> Array:
    """The words that every item is made from."""
    return np.random.default_rng([seed, n]).integers(0, 1000, n)


def contributions(words: Array, p: int, collective: str) -> Results:
    """Each rank's argument: one item, or one item for every rank.

    All items differ from each other. The root is rank 0.
    """
    squared = collective in ("reduce_scatter", "allgather", "alltoall")
    arrays.check_entries(len(words) * p ** (1 + squared), f"{collective} on {p} nodes")
    senders = 1 if collective in ("bcast", "scatter") else p
    shape = (senders, p, 1) if collective in _ONE_ITEM_PER_RANK else (senders, 1)
    return [*words + np.arange(np.prod(shape)).reshape(shape), *[None] * (p - senders)]


def _expected_results(given: Array, collective: str, p: int) -> Results:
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
    """Check every rank's result against the definition of the collective."""
    if len(answer) != p:
        raise WrongAnswer(f"{len(answer)} of the {p} ranks have a result")
    given = np.array([each for each in contributions(words, p, collective) if each is not None])
    for rank, expected in enumerate(_expected_results(given, collective, p)):
        if expected is not None:
            arrays.check_answer(answer[rank], expected, f"rank {rank}'s result")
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
    "one collective",
    generate=generate,
    verify=verify,
    summarize=summarize,
    tabulate=tabulate,
    hard_inputs={
        "negative-words": lambda n, seed: -generate(n, seed),
        "large-words": lambda n, seed: generate(n, seed) + 2**40,
    },
)
