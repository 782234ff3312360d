"""A node's part of the adjacency matrix."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ncube_sim import Graph, Operation, kernel

from .operations import COLUMN_ENTRY, RECTANGLE_INDEX, ROW_ENTRY, TRIANGLE_INDEX

VERTEX = np.uint16  # two bytes, as in a message, are enough for any vertex of a matrix program

Edges = NDArray[np.uint16]  # a row for each edge


@dataclass(slots=True)
class Block:
    """A node's part of the matrix. Get one from `rectangle`, `rectangles` or `balanced_triangle`.

    Attributes:
        n: The number of vertices of the whole graph.
        rows: The numbers of its rows, in increasing order.
        first: Its first column.
        stop: The column after its last one.
        upper: Whether each row has only the entries to the right of the diagonal.
        index: The operation that finding an entry's address costs in this layout, or None.
    """

    n: int
    rows: NDArray[np.int64]
    first: int
    stop: int
    upper: bool
    index: Operation | None
    # 64 entries in each word, from the word that holds column `first`. Other nodes' entries are 0.
    _bits: NDArray[np.uint64]

    @property
    def nbytes(self) -> int:
        """The number of entries. Each takes one byte, as the sizes of the papers' runs suggest."""
        if self.upper:
            return int((self.stop - 1 - self.rows).sum())
        return len(self.rows) * (self.stop - self.first)


def band(n: int, count: int, index: int) -> range:
    """Cut range(n) into nearly equal parts. If `count` is doubled, each part is cut into two.

    Args:
        n: The number of rows or columns.
        count: The number of parts.
        index: Which part to return.

    Returns:
        That part.

    Examples:
        >>> band(32, 8, 1)
        range(4, 8)
    """
    return range(n * index // count, n * (index + 1) // count)


def rectangle(graph: Graph, rows: range, columns: range, index: Operation | None = None) -> Block:
    """Take the entries in some adjacent rows and columns of the matrix.

    Args:
        graph: The whole graph.
        rows: The rows. `search` needs each of them to be among the columns, or none of them.
        columns: The columns.
        index: An operation that each entry costs when it is tested, for finding its address.

    Returns:
        A `Block`.
    """
    numbers = np.arange(rows.start, rows.stop, dtype=np.int64)
    bits = _copy_entries(graph.bits, numbers, columns.start, columns.stop, False)
    return Block(graph.n, numbers, columns.start, columns.stop, False, index, bits)


def rectangles(graph: Graph, p: int, index: Operation = RECTANGLE_INDEX) -> list[Block]:
    """Cut the matrix into nearly square rectangles (Figure 4.4).

    Each is at least as wide as it is tall, since the search of Figure 3.2 would miss edges in a
    taller one. The highest bit of a rank chooses a half of the rows, the next a half of the
    columns, and so on in turn. Merges then alternate between the two directions, which keeps the
    spanning structures small (Figure 4.5).

    Args:
        graph: The whole graph.
        p: The number of nodes, a power of two.
        index: The operation that finding an entry's address costs.

    Returns:
        A `Block` for each node.
    """
    dim, blocks = p.bit_length() - 1, []
    for rank in range(p):
        bits = format(rank, f"0{dim}b")[:dim]
        rows, columns = (
            band(graph.n, 2 ** len(b), int(b or "0", 2)) for b in (bits[::2], bits[1::2])
        )
        blocks.append(rectangle(graph, rows, columns, index))
    return blocks


def balanced_triangle(graph: Graph, p: int) -> list[Block]:
    """Deal the rows of the upper triangle to the nodes, from the first to the last and back again.

    If 2p divides n, each node gets exactly n(n - 1)/2p entries. Its rows touch nearly every vertex,
    so its spanning forest is as large as the paper's analysis and tables assume.

    Args:
        graph: The whole graph.
        p: The number of nodes.

    Returns:
        A `Block` for each node.
    """
    n, blocks = graph.n, []
    for rank in range(p):
        forward, backward = (
            np.arange(i, n, 2 * p, dtype=np.int64) for i in (rank, 2 * p - 1 - rank)
        )
        rows = np.sort(np.concatenate((forward, backward)))
        bits = _copy_entries(graph.bits, rows, 0, n, True)
        blocks.append(Block(n, rows, 0, n, True, TRIANGLE_INDEX, bits))
    return blocks


def entry_counts(block: Block, in_rows: int, in_columns: int = 0) -> dict[Operation, int]:
    """What it costs to test so many entries of a block, along its rows and down its columns."""
    counts = {ROW_ENTRY: in_rows, COLUMN_ENTRY: in_columns}
    if block.index:
        counts[block.index] = in_rows + in_columns
    return counts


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
