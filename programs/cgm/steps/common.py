"""Small parts that all the CGM programs use."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncube_sim import Node, Option

from ...distributed import CGM, DistributedArray, block
from ...distributed.kernels import distinct
from ...distributed.rounds import ROUTES
from .operations import ACCESS, PROBE

Ints = NDArray[Any]
Mask = NDArray[np.bool_]

NONE = np.iinfo(np.int32).max  # greater than any vertex, so that it loses every minimum
OPTIONS = {"route": Option("auto", "How the packets of a round travel.", choices=ROUTES)}


@contextmanager
def session(node: Node, route: str) -> Iterator[CGM]:
    """A CGM that reports its rounds when the block ends."""
    cgm = CGM(node, route)
    yield cgm
    cgm.report()


@contextmanager
def step(cgm: CGM, name: str) -> Iterator[Callable[..., None]]:
    """A phase of the trace. It gives `keep(*arrays)`, which accounts memory until it ends."""
    held = 0

    def keep(*arrays: Ints) -> None:
        nonlocal held
        held += sum(array.nbytes for array in arrays)
        cgm.node.hold(name, held)

    with cgm.node.phase(name):
        yield keep
    cgm.node.hold(name, 0)


async def touch(cgm: CGM, *arrays: Ints) -> None:
    """Pay for a loop that reads or writes each entry of these arrays once."""
    if entries := sum(array.size for array in arrays):
        await cgm.node.compute({ACCESS: entries})


async def look_up(cgm: CGM, keys: Ints, wanted: Ints) -> Ints:
    """The place of each of `wanted` among the distinct `keys`; `len(keys)` or more if absent."""
    _, places, probes = distinct(np.concatenate((keys, wanted.ravel()), dtype=np.int64))
    await cgm.node.compute({PROBE: probes})
    return places[len(keys) :].astype(np.int32).reshape(wanted.shape)


def own_indices(cgm: CGM, n: int) -> Ints:
    """The indices of this node's block of n."""
    own = block(n, cgm.node.size, cgm.node.rank)
    return np.arange(own.start, own.stop, dtype=np.int32)


def paired(cgm: CGM, n: int, pairs: Ints) -> DistributedArray:
    """An array with `pairs[i]` at 2i and 2i + 1, on the node that holds i of n.

    It is padded to whole blocks, with entries that hold their own index.
    """
    length = 2 * cgm.node.size * -(-n // cgm.node.size)
    local = own_indices(cgm, length).astype(pairs.dtype)
    local[: pairs.size] = pairs.ravel()
    return DistributedArray(cgm, length, local)


def in_blocks(items: Ints, p: int) -> list[Ints]:
    """An input array, cut into a block for each node."""
    return [items[block(len(items), p, rank)] for rank in range(p)]


def joined(parts: list[Any]) -> list[Ints]:
    """Each node returned a tuple of arrays: put the blocks of each array together."""
    return [np.concatenate(blocks) for blocks in zip(*parts, strict=True)]
