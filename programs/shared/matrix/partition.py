"""A node's part of the adjacency matrix."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ncube_sim import Graph, kernel


@dataclass(slots=True)
class Block:
    """Some rows of the matrix, from column `first` up to but not including column `stop`.

    If `upper` is true, each row has only the entries to the right of the diagonal. `bits` stores 64
    entries in each word, starting with the word that contains column `first`. Entries that the node
    does not own are zero.
    """

    n: int
    rows: NDArray[np.int64]
    first: int
    stop: int
    upper: bool
    bits: NDArray[np.uint64]

    @property
    def nbytes(self) -> int:
        """The number of entries. Each takes one byte, as the sizes of the papers' runs suggest."""
        if self.upper:
            return int((self.stop - 1 - self.rows).sum())
        return len(self.rows) * (self.stop - self.first)


def band(n: int, count: int, index: int) -> range:
    """Cut range(n) into `count` nearly equal parts, and return part `index`.

    If `count` is doubled, each part is cut into exactly two.
    """
    return range(n * index // count, n * (index + 1) // count)


def rectangle(graph: Graph, rows: range, columns: range) -> Block:
    """The entries in some adjacent rows and columns."""
    numbers = np.arange(rows.start, rows.stop, dtype=np.int64)
    bits = _copy_entries(graph.bits, numbers, columns.start, columns.stop, False)
    return Block(graph.n, numbers, columns.start, columns.stop, False, bits)


def balanced_triangle(graph: Graph, p: int) -> list[Block]:
    """Deal the rows of the upper triangle to the nodes in the order 0 ...

    p-1, p-1 ... 0, and so on.

    If 2p divides n, each node gets exactly n(n - 1)/2p entries. Its rows touch nearly every vertex,
    so its spanning forest is as large as the paper's analysis and tables assume.
    """
    n, blocks = graph.n, []
    for rank in range(p):
        forward, backward = (
            np.arange(i, n, 2 * p, dtype=np.int64) for i in (rank, 2 * p - 1 - rank)
        )
        rows = np.sort(np.concatenate((forward, backward)))
        blocks.append(Block(n, rows, 0, n, True, _copy_entries(graph.bits, rows, 0, n, True)))
    return blocks


@kernel
def _copy_entries(
    matrix: NDArray[np.uint64], rows: NDArray[np.int64], first: int, stop: int, upper: bool
) -> NDArray[np.uint64]:
    """Copy the words that a `Block` needs, and clear the bits that lie outside it."""
    base, end, ones = first >> 6, (stop + 63) >> 6, ~np.uint64(0)
    bits = np.zeros((len(rows), end - base), np.uint64)
    for index, row in enumerate(rows):
        start = row + 1 if upper else first
        if start < stop:
            for word in range(start >> 6, end):
                bits[index, word - base] = matrix[row, word]
            bits[index, (start >> 6) - base] &= ones << np.uint64(start & 63)
            bits[index, end - 1 - base] &= ones >> np.uint64(63 - ((stop - 1) & 63))
    return bits


@kernel
def lowest_bit(word: np.uint64) -> int:
    """The position of the lowest bit that is set. LLVM makes the loop one instruction."""
    below, position = ~word & (word - np.uint64(1)), 0
    while below:
        below &= below - np.uint64(1)
        position += 1
    return position
