"""The minima of many ranges of a distributed array, in O(1) rounds.

This is operation 4 in section 4.2 of Dehne et al.
"""

import numpy as np

from ncube_sim import Operation

from ...distributed import DistributedArray, block
from ...distributed.kernels import group
from ...distributed.operations import ACCESS, WORD
from ...shared.arrays import Ints
from ...shared.operations import FOLLOW
from .common import charge_accesses, paired
from .loops import sweep_minima
from .tracked_cgm import TrackedCGM


async def range_minima(cgm: TrackedCGM, array: DistributedArray, ranges: Ints) -> Ints:
    """The least entry from `first` to `last`, both included, for each row (first, last)."""
    with cgm.node.phase("range minima"):
        apart = np.not_equal(*array.owners(ranges).T)
        minima = np.empty(len(ranges), array.local.dtype)
        cgm.keep(minima, apart)
        await charge_accesses(cgm, ranges)
        minima[apart] = await across_blocks(cgm, array, ranges[apart])
        minima[~apart] = await within_blocks(cgm, array, ranges[~apart])
    return minima


async def across_blocks(cgm: TrackedCGM, array: DistributedArray, ranges: Ints) -> Ints:
    """The minima of ranges that start in one block and end in another.

    Such a range consists of a suffix of one block, a prefix of another, and the whole blocks
    between them.
    """
    cgm.keep(ranges)
    both = paired(cgm, array.n, _suffix_and_prefix_minima(array.local))
    await charge_accesses(cgm, both.local[: 2 * len(array.local)])
    minima: Ints = (await both.read(2 * ranges + [0, 1], relay=True)).min(1)
    cgm.keep(minima)
    await charge_accesses(cgm, ranges)
    ranges = array.owners(ranges) + np.array([1, -1], np.int32)
    has_blocks_between = ranges[:, 0] <= ranges[:, 1]
    ranges = ranges[has_blocks_between]
    cgm.keep(has_blocks_between, ranges)
    of_blocks = await cgm.allgather(both.local[: min(1, len(array.local))])
    between = await local_minima(cgm, of_blocks, ranges)
    minima[has_blocks_between] = np.minimum(minima[has_blocks_between], between)
    await charge_accesses(cgm, between)
    return minima


def _suffix_and_prefix_minima(values: Ints) -> Ints:
    suffix = np.minimum.accumulate(values[::-1])[::-1]
    return np.column_stack((suffix, np.minimum.accumulate(values)))


async def within_blocks(cgm: TrackedCGM, array: DistributedArray, ranges: Ints) -> Ints:
    """The minima of ranges that lie within one block, which that block's owner computes.

    If a block has too many ranges, it is copied to several nodes, which share the work.
    """
    node, values, owners = cgm.node, array.local, array.owners(ranges[:, 0])
    cgm.keep(ranges, owners)
    demand = await cgm.allreduce(np.bincount(owners, minlength=node.size).astype(np.int32))
    fair_share = -(-max(int(demand.sum()), array.n) // node.size)
    # There are at most p copies in all, so no node gets more than one.
    copies = np.where(demand > 2 * fair_share, demand // fair_share, 0)
    cgm.keep(demand, copies)
    copied = slice(0, 0)
    if copies.any():
        copied = block(
            array.n, node.size, int(np.searchsorted(copies.cumsum(), node.rank, "right"))
        )
        values = np.concatenate(
            (values, await array.read(np.arange(copied.start, copied.stop), relay=True))
        )
        owners[:] = _spread_over_copies(owners, copies, node.rank)
        cgm.keep(values)
        await charge_accesses(cgm, ranges)
    received = await cgm.exchange(owners, ranges)
    del ranges, owners
    received.rows -= np.where(
        array.owners(received.rows) == node.rank, array.first, copied.start - len(array.local)
    )
    minima = await local_minima(cgm, values, received.rows)
    return await received.reply(minima)


def _spread_over_copies(owners: Ints, copies: Ints, rank: int) -> Ints:
    """Choose a node for each range. The ranges of a copied block go to its copies in turn."""
    turn = np.argsort(group(owners.astype(np.int64), len(copies))[0]) + rank
    shared = copies.cumsum()[owners] - 1 - turn % np.maximum(copies[owners], 1)
    return np.where(copies[owners] > 0, shared, owners)


async def local_minima(cgm: TrackedCGM, values: Ints, ranges: Ints) -> Ints:
    """Range minima within one node's values."""
    if not len(ranges):
        return values[:0]
    minima, counts = offline_minima(values, ranges)
    cgm.keep(values, ranges, minima)
    # The arrays of `sweep_minima`: the stack, the leaders, and the ranges grouped by their end.
    cgm._hold_briefly(WORD * (3 * len(values) + len(ranges)))
    await cgm.node.compute(counts)
    return minima


def offline_minima(values: Ints, ranges: Ints) -> tuple[Ints, dict[Operation, int]]:
    """Return the minimum of each range, by one pass over the values, and the operation counts."""
    first, last = ranges.T.astype(np.int64, order="C")
    places, links = sweep_minima(values.astype(np.int64), first, *group(last, len(values)))
    return values[places], {ACCESS: 2 * len(values) + 3 * len(ranges), FOLLOW: links}
