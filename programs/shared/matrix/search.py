"""A spanning forest of one part of the matrix, by breadth-first search.

This is step 1 of the components programs (Woo and Sahni 1988, Figure 3.2).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ncube_sim import Operation, kernel

from .operations import COLUMN_ENTRY, FOREST_EDGE, ROW_ENTRY, VISIT
from .partition import Block, lowest_bit

VERTEX = np.uint16  # two bytes, as in a message, are enough for any vertex of a matrix program

Edges = NDArray[np.uint16]


class Search(NamedTuple):
    """The edges of the forest in the order found, and the work that was done before each.

    Row i of `progress` is the work done when i edges had been found: the numbers of row entries,
    column entries, visits and edges. A last row holds the work of the whole search.
    """

    edges: Edges
    progress: NDArray[np.int64]

    def counts(
        self, start: int = 0, stop: int = -1, index: Sequence[Operation] = ()
    ) -> dict[Operation, int]:
        """The work from row `start` of `progress` to row `stop`.

        Each entry of the matrix also costs the `index` operations, for computing its address.
        """
        rows, columns, visits, edges = (
            self.progress[stop] - self.progress[start] if start else self.progress[stop]
        ).tolist()
        counts = {ROW_ENTRY: rows, COLUMN_ENTRY: columns, VISIT: visits, FOREST_EDGE: edges}
        for operation in index:
            counts[operation] = rows + columns
        return counts


def search(block: Block) -> Search:
    """Run the paper's procedure Spanning Forest on the rows and columns of `block`."""
    return Search(*_search(block.n, block.rows, block.first, block.stop, block.upper, block.bits))


@kernel
def _search(
    n: int, rows: NDArray[np.int64], first: int, stop: int, upper: bool, bits: NDArray[np.uint64]
) -> tuple[Edges, NDArray[np.int64]]:
    """Count every entry that the paper's loop tests, but read only those that can give an edge.

    A row is read 64 entries at a time, and a column only in the rows that are still unmarked.
    """
    one, base, height = np.uint64(1), first >> 6, len(rows)
    max_vertices = min(n, height + stop - first) if height else 0
    edges, progress = np.empty((max_vertices, 2), VERTEX), np.zeros((max_vertices + 2, 4), np.int64)
    unmarked = np.full((n + 63) >> 6, ~np.uint64(0))
    queue, head, tail = np.empty(max_vertices, np.int64), 0, 0
    # Every unmarked row is among the first `waiting_count` entries of `waiting`.
    waiting, waiting_count = np.arange(height), height
    rows_before = np.zeros(n + 1 if height else 0, np.int32)  # how many rows lie above each vertex
    for index in range(height):
        rows_before[rows[index] + 1 : rows[index + 1] + 1 if index + 1 < height else n + 1] = (
            index + 1
        )
    row_entries = column_entries = found = 0
    for root in rows:
        if not unmarked[root >> 6] >> np.uint64(root & 63) & one:
            continue
        unmarked[root >> 6] ^= one << np.uint64(root & 63)
        queue[tail], tail = root, tail + 1
        while head < tail:
            j, head = queue[head], head + 1
            above = rows_before[j]
            is_row = rows_before[j + 1] > above
            if first <= j < stop and (upper or not is_row):
                length, kept = above if upper else height, 0
                for slot in range(waiting_count):
                    index = waiting[slot]
                    k = rows[index]
                    if not unmarked[k >> 6] >> np.uint64(k & 63) & one:
                        continue
                    if not bits[index, (j >> 6) - base] >> np.uint64(j & 63) & one:
                        waiting[kept], kept = index, kept + 1
                        continue
                    unmarked[k >> 6] ^= one << np.uint64(k & 63)
                    edges[found, 0], edges[found, 1], queue[tail] = j, k, k
                    found, tail = found + 1, tail + 1
                    _record_progress(
                        progress, found, row_entries, column_entries + index + 1, head, found
                    )
                waiting_count = kept
                column_entries += length
            if is_row:
                start = j + 1 if upper else first
                for word in range(start >> 6, (stop + 63) >> 6):
                    new_neighbours = bits[above, word - base] & unmarked[word]
                    unmarked[word] ^= new_neighbours
                    while new_neighbours:
                        k = 64 * word + lowest_bit(new_neighbours)
                        new_neighbours &= new_neighbours - one
                        edges[found, 0], edges[found, 1], queue[tail] = j, k, k
                        found, tail = found + 1, tail + 1
                        _record_progress(
                            progress,
                            found,
                            row_entries + k - start + 1,
                            column_entries,
                            head,
                            found,
                        )
                row_entries += stop - start
    _record_progress(progress, found + 1, row_entries, column_entries, head, found)
    return edges[:found], progress[: found + 2]


@kernel
def _record_progress(
    progress: NDArray[np.int64], at: int, rows: int, columns: int, visits: int, edges: int
) -> None:
    progress[at, 0], progress[at, 1] = rows, columns
    progress[at, 2], progress[at, 3] = visits, edges
