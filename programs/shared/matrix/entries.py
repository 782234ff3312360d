"""Listing the edges in a node's part of the matrix, from the entries above the diagonal."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ncube_sim import Operation, kernel

from .partition import VERTEX, Block, Edges, entry_counts, lowest_bit

_ENTRIES_AT_A_TIME = 2**18  # this many entries are read at a time, so that they fit in a cache


def own_edges(block: Block) -> Iterator[Edges]:
    """List the edges (u, v) with u < v in a block, in order. `scan_counts` says what that costs.

    Args:
        block: Some whole rows, such as a share of the triangle.

    Yields:
        Arrays of edges, each from a few rows.
    """
    step = max(1, _ENTRIES_AT_A_TIME // block.n)
    for first in range(0, len(block.rows), step):
        yield _edges_in_rows(block.rows[first : first + step], block._bits[first : first + step])


def scan_counts(block: Block) -> dict[Operation, int]:
    """Count the work of testing each entry of a block once, row by row.

    Args:
        block: The block.

    Returns:
        The counts, for `node.compute`.
    """
    return entry_counts(block, block.nbytes)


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
