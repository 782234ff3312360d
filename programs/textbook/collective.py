"""One call of a collective, so that its algorithms can be timed and compared."""

from typing import Any

import numpy as np

from ncube_sim import Machine, Node, Option, Program

from .problems.collectives import COLLECTIVES, ONE_COLLECTIVE, SUMMING, Results, contributions
from .steps.blocks import Array
from .steps.operations import ADD

DEFAULT = "default"


async def one_call(
    node: Node, value: Array | None, collective: str, algorithm: str
) -> Array | None:
    """Time one collective on items of n words."""
    how: dict[str, Any] = {"algorithm": None if algorithm == DEFAULT else algorithm}
    if collective in SUMMING:
        how["cost"] = ADD
    with node.phase(collective):
        result = await getattr(node, collective)(value, **how)
    if result is None:
        return None
    words = np.asarray(result)
    node.hold("result", words.nbytes)
    return words


def distribute(words: Array, p: int, collective: str, algorithm: str) -> Results:
    """Return the argument that each rank passes to the collective."""
    if algorithm != DEFAULT:
        # Making a machine checks the name. If it is wrong, the error lists the right ones.
        Machine(0, 0, algorithms={collective: algorithm})
    return contributions(words, p, collective)


program = Program(
    one_call,
    problem=ONE_COLLECTIVE,
    distribute=distribute,
    collect=lambda run: run.values,
    options={
        "collective": Option("allreduce", "The call to time.", choices=COLLECTIVES),
        "algorithm": Option(
            DEFAULT,
            "One of its algorithms, best, or the machine's choice.",
            candidates=lambda n, p, collective: Machine.algorithms_of(collective),
        ),
    },
    operations=[ADD],
)
