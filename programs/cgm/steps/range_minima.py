"""A batch of range minima over a distributed array, in O(1) rounds (section 4.2, operation 4)."""

import numpy as np

from ncube_sim import Node

from ...distributed import CGM, DistributedArray, block
from ...distributed.kernels import group
from ..sequential.loops import sweep_minima
from .common import Ints, paired, step, touch
from .operations import ACCESS, FOLLOW


async def range_minima(cgm: CGM, array: DistributedArray, ranges: Ints) -> Ints:
    """The least entry from `first` to `last`, both included, for each row (first, last)."""
    with step(cgm, "range minima") as keep:
        owners = array.owners(ranges)
        apart = owners[:, 0] != owners[:, 1]
        minima = np.empty(len(ranges), array.local.dtype)
        keep(minima, apart)
        await touch(cgm, ranges)
        minima[apart] = await across_blocks(cgm, array, ranges[apart], owners[apart])
        minima[~apart] = await within_blocks(cgm, array, ranges[~apart], owners[~apart, 0])
    return minima


async def across_blocks(cgm: CGM, array: DistributedArray, ranges: Ints, owners: Ints) -> Ints:
    """A suffix of one block, a prefix of another, and the whole blocks between."""
    suffix = np.minimum.accumulate(array.local[::-1])[::-1]
    both = np.column_stack((suffix, np.minimum.accumulate(array.local)))
    await touch(cgm, both)
    ends = await paired(cgm, array.n, both).read(2 * ranges + [0, 1], relay=True)
    minima: Ints = ends.min(1)
    far = owners[:, 1] - owners[:, 0] > 1
    between = await local_minima(cgm.node, await cgm.allgather(suffix[:1]), owners[far] + [1, -1])
    minima[far] = np.minimum(minima[far], between)
    await touch(cgm, ends, between)
    return minima


async def within_blocks(cgm: CGM, array: DistributedArray, ranges: Ints, owners: Ints) -> Ints:
    """Ask the owner. A block in too much demand is copied to several nodes, which share it."""
    node, values = cgm.node, array.local
    demand = await cgm.allreduce(np.bincount(owners, minlength=node.size).astype(np.int32))
    fair = -(-max(int(demand.sum()), array.n) // node.size)
    copies = np.where(demand > 2 * fair, demand // fair, 0)  # at most p, so one to a node
    copied = slice(0, 0)
    if copies.any():
        holder = np.cumsum(copies)
        copied = block(array.n, node.size, int(np.searchsorted(holder, node.rank, "right")))
        copy = await array.read(np.arange(copied.start, copied.stop), relay=True)
        values = np.concatenate((values, copy))
        turn = np.argsort(group(owners.astype(np.int64), node.size)[0]) + node.rank
        shared = holder[owners] - 1 - turn % np.maximum(copies[owners], 1)
        owners = np.where(copies[owners] > 0, shared, owners)
        await touch(cgm, turn, owners)
    came = await cgm.exchange(owners, ranges)
    own = array.owners(came.rows) == node.rank
    places = came.rows - np.where(own, array.first, copied.start - len(array.local))
    return await came.reply(await local_minima(node, values, places))


async def local_minima(node: Node, values: Ints, ranges: Ints) -> Ints:
    """Range minima within one node's values."""
    if not len(ranges):
        return values[:0]
    first, last = ranges.T.astype(np.int64, order="C")
    places, links = sweep_minima(values.astype(np.int64), first, *group(last, len(values)))
    await node.compute({ACCESS: 2 * len(values) + 3 * len(ranges), FOLLOW: links})
    return values[places]
