"""Small parts that all the CGM programs use."""

from typing import Any

import numpy as np

from ncube_sim import Option

from ...distributed import DistributedArray, block
from ...distributed.kernels import distinct
from ...distributed.operations import ACCESS, PROBE, WORD
from ...distributed.rounds import ROUTES
from ...shared.arrays import Ints, Mask
from .tracked_cgm import TrackedCGM

# Greater than any vertex, so a minimum is NONE only if there is no other value.
NONE = np.iinfo(np.int32).max
OPTIONS = {"route": Option("auto", "How the packets of a round travel.", choices=ROUTES)}


async def charge_accesses(cgm: TrackedCGM, *arrays: Ints) -> None:
    """Charge for a loop that reads or writes each entry of these arrays once."""
    if entries := sum(array.size for array in arrays):
        await cgm.node.compute({ACCESS: entries})


async def look_up(cgm: TrackedCGM, keys: Ints, wanted: Ints) -> Ints:
    """Return the index in `keys` of each of `wanted`, or at least `len(keys)` if it is missing.

    `keys` must have no repeats.
    """
    found, probes = distinct(np.concatenate((keys, wanted.ravel()), dtype=np.int64))[1:]
    places: Ints = found[len(keys) :].astype(np.int32).reshape(wanted.shape)
    del found
    cgm.keep(places)
    cgm._hold_briefly(2 * WORD * len(keys))  # a hash table with two slots for each key
    await cgm.node.compute({PROBE: probes})
    return places


def own_indices(cgm: TrackedCGM, n: int) -> Ints:
    """The indices that this node holds, of an array of n entries."""
    own = block(n, cgm.node.size, cgm.node.rank)
    return np.arange(own.start, own.stop, dtype=np.int32)


def paired(cgm: TrackedCGM, n: int, pairs: Ints) -> DistributedArray:
    """An array with `pairs[i]` at indices 2i and 2i + 1, on the node that owns index i of n.

    The array is padded so that all blocks are full. A padding entry holds its own index.
    """
    length = 2 * cgm.node.size * -(-n // cgm.node.size)
    local = own_indices(cgm, length).astype(pairs.dtype)
    local[: pairs.size] = pairs.ravel()
    cgm.keep(local)
    return DistributedArray(cgm, length, local)


def filled(cgm: TrackedCGM, n: int, value: Any, dtype: type = np.int32) -> DistributedArray:
    """A working array whose every entry is `value`."""
    array = DistributedArray.full(cgm, n, value, dtype)
    cgm.keep(array.local)
    return array


async def fetch(cgm: TrackedCGM, n: int, local: Ints, indices: Ints, relay: bool = True) -> Ints:
    """Read the entries at `indices` of an array of n entries.

    `local` is this node's block of it.
    """
    entries = await DistributedArray(cgm, n, local).read(indices, relay=relay)
    cgm.keep(entries)
    return entries


def places_of(mask: Mask) -> Ints:
    """The indices at which a mask is true, as 4-byte integers."""
    return np.flatnonzero(mask).astype(np.int32)


def in_blocks(items: Ints, p: int) -> list[Ints]:
    """An input array, cut into a block for each node."""
    return [items[block(len(items), p, rank)] for rank in range(p)]


def joined(parts: list[Any]) -> list[Ints]:
    """Each node returned a tuple of arrays: put the blocks of each array together."""
    return [np.concatenate(blocks) for blocks in zip(*parts, strict=True)]
