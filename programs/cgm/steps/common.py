"""Small parts that all the CGM programs use."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncube_sim import Option

from ...distributed import DistributedArray, block
from ...distributed.kernels import distinct
from ...distributed.operations import WORD
from ...distributed.rounds import ROUTES
from .operations import ACCESS, PROBE
from .session import Session

Ints = NDArray[Any]
Mask = NDArray[np.bool_]

NONE = np.iinfo(np.int32).max  # greater than any vertex, so that it loses every minimum
OPTIONS = {"route": Option("auto", "How the packets of a round travel.", choices=ROUTES)}


async def touch(cgm: Session, *arrays: Ints) -> None:
    """Pay for a loop that reads or writes each entry of these arrays once."""
    if entries := sum(array.size for array in arrays):
        await cgm.node.compute({ACCESS: entries})


async def look_up(cgm: Session, keys: Ints, wanted: Ints) -> Ints:
    """The place of each of `wanted` among the distinct `keys`; `len(keys)` or more if absent."""
    found, probes = distinct(np.concatenate((keys, wanted.ravel()), dtype=np.int64))[1:]
    places: Ints = found[len(keys) :].astype(np.int32).reshape(wanted.shape)
    del found
    cgm.keep(places)
    cgm._hold_briefly(2 * WORD * len(keys))  # the table, half full
    await cgm.node.compute({PROBE: probes})
    return places


def own_indices(cgm: Session, n: int) -> Ints:
    """The indices of this node's block of n."""
    own = block(n, cgm.node.size, cgm.node.rank)
    return np.arange(own.start, own.stop, dtype=np.int32)


def paired(cgm: Session, n: int, pairs: Ints) -> DistributedArray:
    """An array with `pairs[i]` at 2i and 2i + 1, on the node that holds i of n.

    It is padded to whole blocks, with entries that hold their own index.
    """
    length = 2 * cgm.node.size * -(-n // cgm.node.size)
    local = own_indices(cgm, length).astype(pairs.dtype)
    local[: pairs.size] = pairs.ravel()
    cgm.keep(local)
    return DistributedArray(cgm, length, local)


def filled(cgm: Session, n: int, value: Any, dtype: type = np.int32) -> DistributedArray:
    """A working array whose every entry is `value`."""
    array = DistributedArray.full(cgm, n, value, dtype)
    cgm.keep(array.local)
    return array


async def fetch(cgm: Session, n: int, local: Ints, indices: Ints, relay: bool = True) -> Ints:
    """The entries at `indices` of an array of n, of which this node has the block `local`."""
    entries = await DistributedArray(cgm, n, local).read(indices, relay=relay)
    cgm.keep(entries)
    return entries


def places_of(mask: Mask) -> Ints:
    """Where a mask is true, in a word each."""
    return np.flatnonzero(mask).astype(np.int32)


def in_blocks(items: Ints, p: int) -> list[Ints]:
    """An input array, cut into a block for each node."""
    return [items[block(len(items), p, rank)] for rank in range(p)]


def joined(parts: list[Any]) -> list[Ints]:
    """Each node returned a tuple of arrays: put the blocks of each array together."""
    return [np.concatenate(blocks) for blocks in zip(*parts, strict=True)]
