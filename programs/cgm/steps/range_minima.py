"""A batch of range minima over a distributed array, in O(1) rounds (section 4.2, operation 4)."""

import numpy as np

from ncube_sim import Operation

from ...distributed import DistributedArray, block
from ...distributed.kernels import group
from ...distributed.operations import WORD
from ..sequential.loops import sweep_minima
from .common import Ints, paired, touch
from .operations import ACCESS, FOLLOW
from .session import Session


async def range_minima(cgm: Session, array: DistributedArray, ranges: Ints) -> Ints:
    """The least entry from `first` to `last`, both included, for each row (first, last)."""
    with cgm.node.phase("range minima"):
        apart = np.not_equal(*array.owners(ranges).T)
        minima = np.empty(len(ranges), array.local.dtype)
        cgm.keep(minima, apart)
        await touch(cgm, ranges)
        minima[apart] = await across_blocks(cgm, array, ranges[apart])
        minima[~apart] = await within_blocks(cgm, array, ranges[~apart])
    return minima


async def across_blocks(cgm: Session, array: DistributedArray, ranges: Ints) -> Ints:
    """A suffix of one block, a prefix of another, and the whole blocks between."""
    cgm.keep(ranges)
    both = paired(cgm, array.n, _suffix_and_prefix_minima(array.local))
    await touch(cgm, both.local[: 2 * len(array.local)])
    minima: Ints = (await both.read(2 * ranges + [0, 1], relay=True)).min(1)
    cgm.keep(minima)
    await touch(cgm, ranges)
    ranges = array.owners(ranges) + np.array([1, -1], np.int32)
    far = ranges[:, 0] <= ranges[:, 1]
    ranges = ranges[far]
    cgm.keep(far, ranges)
    of_blocks = await cgm.allgather(both.local[: min(1, len(array.local))])
    between = await local_minima(cgm, of_blocks, ranges)
    minima[far] = np.minimum(minima[far], between)
    await touch(cgm, between)
    return minima


def _suffix_and_prefix_minima(values: Ints) -> Ints:
    suffix = np.minimum.accumulate(values[::-1])[::-1]
    return np.column_stack((suffix, np.minimum.accumulate(values)))


async def within_blocks(cgm: Session, array: DistributedArray, ranges: Ints) -> Ints:
    """Ask the owner. A block in too much demand is copied to several nodes, which share it."""
    node, values, owners = cgm.node, array.local, array.owners(ranges[:, 0])
    cgm.keep(ranges, owners)
    demand = await cgm.allreduce(np.bincount(owners, minlength=node.size).astype(np.int32))
    fair = -(-max(int(demand.sum()), array.n) // node.size)
    copies = np.where(demand > 2 * fair, demand // fair, 0)  # at most p, so one to a node
    cgm.keep(demand, copies)
    copied = slice(0, 0)
    if copies.any():
        copied = block(
            array.n, node.size, int(np.searchsorted(copies.cumsum(), node.rank, "right"))
        )
        values = np.concatenate(
            (values, await array.read(np.arange(copied.start, copied.stop), relay=True))
        )
        owners[:] = _in_turn(owners, copies, node.rank)
        cgm.keep(values)
        await touch(cgm, ranges)
    came = await cgm.exchange(owners, ranges)
    del ranges, owners
    came.rows -= np.where(
        array.owners(came.rows) == node.rank, array.first, copied.start - len(array.local)
    )
    minima = await local_minima(cgm, values, came.rows)
    return await came.reply(minima)


def _in_turn(owners: Ints, copies: Ints, rank: int) -> Ints:
    """Deal the ranges of each copied block to the nodes that have a copy."""
    turn = np.argsort(group(owners.astype(np.int64), len(copies))[0]) + rank
    shared = copies.cumsum()[owners] - 1 - turn % np.maximum(copies[owners], 1)
    return np.where(copies[owners] > 0, shared, owners)


async def local_minima(cgm: Session, values: Ints, ranges: Ints) -> Ints:
    """Range minima within one node's values."""
    if not len(ranges):
        return values[:0]
    minima, counts = offline_minima(values, ranges)
    cgm.keep(values, ranges, minima)
    cgm._hold_briefly(WORD * (3 * len(values) + len(ranges)))  # stack, leaders, ranges by end
    await cgm.node.compute(counts)
    return minima


def offline_minima(values: Ints, ranges: Ints) -> tuple[Ints, dict[Operation, int]]:
    """The minimum of each range, by one sweep over the values, and what that takes."""
    first, last = ranges.T.astype(np.int64, order="C")
    places, links = sweep_minima(values.astype(np.int64), first, *group(last, len(values)))
    return values[places], {ACCESS: 2 * len(values) + 3 * len(ranges), FOLLOW: links}
