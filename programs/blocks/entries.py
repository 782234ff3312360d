"""Passing once over the entries of a block that lie above the diagonal."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ncube_sim import Operation, kernel

from ..components.operations import ROW_ENTRY, TRIANGLE_INDEX
from ..components.partition import Block, lowest_bit
from ..components.search import VERTEX, Edges

_PIECE = 2**18  # entries; small enough to stay in a cache


def own_edges(block: Block) -> Iterator[Edges]:
    """The edges (u, v), u < v, of a block of whole rows: in order, a few rows at a time."""
    step = max(1, _PIECE // block.n)
    for first in range(0, len(block.rows), step):
        yield _edges(block.rows[first : first + step], block.bits[first : first + step])


def one_pass(block: Block) -> dict[Operation, int]:
    """What it costs to test each entry of a share of the triangle once, row by row."""
    return {ROW_ENTRY: block.nbytes, TRIANGLE_INDEX: block.nbytes}


@kernel
def _edges(rows: NDArray[np.int64], bits: NDArray[np.uint64]) -> Edges:
    edges, found = np.empty((64 * bits.size, 2), VERTEX), 0
    for index, u in enumerate(rows):
        for word in range(u >> 6, bits.shape[1]):
            rest = bits[index, word]
            while rest:
                v = 64 * word + lowest_bit(rest)
                rest &= rest - np.uint64(1)
                edges[found, 0], edges[found, 1] = u, v
                found += v > u
    return edges[:found]
