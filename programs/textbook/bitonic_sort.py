"""Batcher's bitonic sort, in which each node holds a sorted block of keys instead of one key."""

import numpy as np

from ncube_sim import Machine, Node, Program

from .problems.sorting import ORDER, SORTING
from .sequential import baselines
from .steps.blocks import Array, cut_vector, join_vector
from .steps.formulas import log, message, speedup, work
from .steps.local import merge_sort, merged
from .steps.operations import MERGE_STEP


async def bitonic_sort(node: Node, keys: Array) -> Array:
    """Bitonic sort, by compare-splits across the dimensions of a cube."""
    with node.phase("local sort"):
        keys = await merge_sort(node, keys)
    node.hold("partner's keys", keys.nbytes * (node.size > 1))
    for stage in range(node.dim):
        descending = node.rank >> (stage + 1) & 1
        with node.phase(f"merge {2 << stage} blocks"):
            for d in reversed(range(stage + 1)):
                keeps_low = node.rank >> d & 1 == descending
                keys = await compare_split(node, keys, node.neighbor(d), keeps_low)
    return keys


async def compare_split(node: Node, keys: Array, partner: int, keeps_low: bool) -> Array:
    """Exchange keys with the partner, and keep the lower or the upper half of both blocks.

    The merge starts at the end that is kept and stops halfway, so it takes len(keys) steps.
    """
    both = merged(keys, await node.sendrecv(keys, partner))
    await node.compute({MERGE_STEP: len(keys)})
    return both[: len(keys)] if keeps_low else both[len(keys) :]


def distribute(keys: Array, p: int) -> list[Array]:
    """Pad the input with the greatest possible key, so that all blocks have the same size."""
    greatest = np.inf if keys.dtype.kind == "f" else np.iinfo(keys.dtype).max
    return cut_vector(np.append(keys, np.full(-len(keys) % p, greatest, keys.dtype)), p)


def formula(machine: Machine, n: int, p: int) -> float | None:
    """t_p = m log m + ½ log p (log p + 1)(m + t_s + t_w m), where m = ⌈n/p⌉."""
    m, splits = -(-n // p), log(p) * (log(p) + 1) // 2
    parallel = work(machine, MERGE_STEP, m * (log(m) + splits)) + splits * message(machine, m)
    return speedup(work(machine, MERGE_STEP, n * log(n)), parallel)


program = Program(
    bitonic_sort,
    problem=SORTING,
    takes_p="powers of two",
    distribute=distribute,
    collect=lambda run, n: join_vector(run)[:n],
    baseline=baselines.merge_sort,
    options={"order": ORDER},
    operations=[MERGE_STEP],
    formula=formula,
)
