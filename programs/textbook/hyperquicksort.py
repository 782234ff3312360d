"""Hyperquicksort: a pivot divides the keys between the halves of a cube, then of each half."""

from typing import Any

from ncube_sim import Machine, Node, Program

from .problems.sorting import ORDER, SORTING
from .sequential import baselines
from .steps.blocks import Array, cut_vector, join_vector
from .steps.formulas import log, message, speedup, work
from .steps.local import merge_sort, merged
from .steps.operations import MERGE_STEP, SEARCH_STEP


async def hyperquicksort(node: Node, keys: Array) -> Array:
    """Quicksort on ever smaller subcubes, each with its first node's median as the pivot."""
    with node.phase("local sort"):
        keys = await merge_sort(node, keys)
    for d in reversed(range(node.dim)):
        with node.phase("pivot"):
            median = keys[len(keys) // 2] if len(keys) else None
            pivot = await node.subcube(range(d + 1)).bcast(median)
        with node.phase("split"):
            low, high = await split(node, keys, pivot)
        with node.phase("exchange"):
            kept, leaving = (high, low) if node.rank >> d & 1 else (low, high)
            received = await node.sendrecv(leaving, node.neighbor(d))
        with node.phase("merge"):
            keys = merged(kept, received)
            node.hold("input", keys.nbytes)
            node.hold("merged keys", keys.nbytes)
            await node.compute({MERGE_STEP: len(keys)})
    node.report(most_keys=len(keys))
    return keys


async def split(node: Node, keys: Array, pivot: Any) -> tuple[Array, Array]:
    """Split sorted keys into those for the lower and for the upper half of the subcube.

    Two binary searches find the keys that equal the pivot, and half of those go each way. If the
    subcube's first node has no keys, there is no pivot, and all keys go to the lower half.
    """
    if pivot is None:
        return keys, keys[:0]
    await node.compute({SEARCH_STEP: 2 * log(len(keys) + 1)})
    cut = (keys.searchsorted(pivot, "left") + keys.searchsorted(pivot, "right")) // 2
    return keys[:cut], keys[cut:]


def formula(machine: Machine, n: int, p: int) -> float | None:
    """With m = ⌈n/p⌉, and pivots that halve every block:

    t_p = m log m + log p (2 log(m + 1) + m + t_s + t_w m/2) + ½ log p (log p + 1)(t_s + t_w).
    """
    m, d = -(-n // p), log(p)
    searching = work(machine, SEARCH_STEP, 2 * d * log(m + 1))
    sending = d * message(machine, m / 2) + d * (d + 1) / 2 * message(machine, 1)
    parallel = work(machine, MERGE_STEP, m * (log(m) + d)) + searching + sending
    return speedup(work(machine, MERGE_STEP, n * log(n)), parallel)


program = Program(
    hyperquicksort,
    problem=SORTING,
    takes_p="powers of two",
    distribute=cut_vector,
    collect=join_vector,
    baseline=baselines.merge_sort,
    options={"order": ORDER},
    operations=[MERGE_STEP, SEARCH_STEP],
    formula=formula,
)
