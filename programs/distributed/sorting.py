"""Sample sort."""

import numpy as np
from numpy.typing import ArrayLike

from . import kernels
from .arrays import DistributedArray
from .kernels import Array
from .operations import COMPARE, MOVE, WORD
from .rounds import CGM

_ROWS = "cgm sort"
_FEWEST_SAMPLES = 4  # for each node


async def sort(cgm: CGM, rows: ArrayLike, keys: int | None = None) -> DistributedArray:
    """Sort the numbers or rows of all nodes, and spread the result in equal blocks.

    Rows are compared by their first `keys` columns, or by all columns. Equal rows keep their order
    by rank and position, and may end on different nodes. This takes six rounds.

    Args:
        cgm: This node's `CGM`.
        rows: This node's numbers or rows.
        keys: How many columns to compare.

    Returns:
        A `DistributedArray`.
    """
    given, p = np.asarray(rows), cgm.node.size
    table = given[:, None] if given.ndim == 1 else given
    if table.dtype.kind not in "biuf":
        raise TypeError(f"sort takes numbers, not {table.dtype}")
    if table.dtype.kind == "f" and np.isnan(table[:, :keys]).any():
        raise ValueError("a key is NaN, which has no place in an order")
    table = await sort_locally(cgm, table, keys)
    cgm.node.hold(_ROWS, table.nbytes)
    first, total = await cgm.offsets(len(table))
    splitters = await _choose_splitters(cgm, table[:, :keys], first, total)
    dest = await _destinations(cgm, table[:, :keys], first, splitters)
    table = (await cgm.exchange(dest, table)).rows
    cgm.node.hold(_ROWS, table.nbytes)
    table = await sort_locally(cgm, table, keys)
    first, _ = await cgm.offsets(len(table))
    dest = np.arange(first, first + len(table)) // max(1, -(-total // p))
    table = (await cgm.exchange(dest, table)).rows
    cgm.node.hold(_ROWS, 0)
    return DistributedArray(cgm, total, table.reshape(-1, *given.shape[1:]))


async def sort_locally(cgm: CGM, table: Array, keys: int | None) -> Array:
    """Sort this node's rows. Equal rows keep their order."""
    order, comparisons = kernels.merge_sort(np.ascontiguousarray(table[:, :keys]))
    # The sorted copy, and the two index arrays of the merge sort.
    cgm._hold_briefly(table.nbytes + 2 * WORD * len(table))
    await cgm.node.compute({COMPARE: comparisons, MOVE: table.nbytes // WORD})
    return table.take(order, 0)


async def _choose_splitters(cgm: CGM, keys: Array, first: int, total: int) -> Array:
    """Send evenly spaced keys to node 0, which chooses p - 1 of them as splitters for all nodes.

    With N keys in all, each node sends about p samples, or fewer if p² is more than N/p. The last
    column of a sample is its position, which breaks ties. Each node starts at a different offset,
    so that nodes with similar keys send different samples.
    """
    node, p = cgm.node, cgm.node.size
    stride = max(1, total // (p * max(_FEWEST_SAMPLES, min(p, total // p**2))))
    picked = np.arange(stride * (2 * node.rank + 1) // (2 * p), len(keys), stride, dtype=np.int32)
    samples = np.column_stack((keys[picked], first + picked))
    samples = (await cgm.exchange(np.zeros(len(samples), int), samples)).rows
    if len(samples):
        samples = (await sort_locally(cgm, samples, None))[np.arange(1, p) * len(samples) // p]
    return await cgm.allgather(samples)


async def _destinations(cgm: CGM, keys: Array, first: int, splitters: Array) -> Array:
    """The node for each of the sorted keys, by a binary search for each splitter."""
    cuts, comparisons = kernels.cuts(np.ascontiguousarray(keys), first, splitters)
    await cgm.node.compute({COMPARE: comparisons})
    return np.repeat(np.arange(len(cuts) + 1), np.diff(cuts, prepend=0, append=len(keys)))
