"""Listing the edges in a node's part of the matrix, from the entries above the diagonal."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ncube_sim import Operation, kernel

from .operations import ROW_ENTRY, TRIANGLE_INDEX
from .partition import Block, lowest_bit
from .search import VERTEX, Edges

_ENTRIES_AT_A_TIME = 2**18  # this many entries are read at a time, so that they fit in a cache


def own_edges(block: Block) -> Iterator[Edges]:
    """Yield the edges (u, v) with u < v, in order, a few rows at a time.

    `block` must consist of whole rows.
    """
    step = max(1, _ENTRIES_AT_A_TIME // block.n)
    for first in range(0, len(block.rows), step):
        yield _edges_in_rows(block.rows[first : first + step], block.bits[first : first + step])


def scan_counts(block: Block) -> dict[Operation, int]:
    """What it costs to test each entry of a share of the triangle once, row by row."""
    return {ROW_ENTRY: block.nbytes, TRIANGLE_INDEX: block.nbytes}


@kernel
def _edges_in_rows(rows: NDArray[np.int64], bits: NDArray[np.uint64]) -> Edges:
    edges, found = np.empty((64 * bits.size, 2), VERTEX), 0
    for index, u in enumerate(rows):
        for word in range(u >> 6, bits.shape[1]):
            remaining_bits = bits[index, word]
            while remaining_bits:
                v = 64 * word + lowest_bit(remaining_bits)
                remaining_bits &= remaining_bits - np.uint64(1)
                edges[found, 0], edges[found, 1] = u, v
                found += v > u
    return edges[:found]
