"""Step 1: a spanning forest of one block, by breadth-first search (Figure 3.2)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ncube_sim import Operation, kernel

from .operations import COLUMN_ENTRY, FOREST_EDGE, ROW_ENTRY, VISIT
from .partition import Block, lowest_bit

VERTEX = np.uint16  # as in a message: two bytes hold any vertex of a matrix program

Edges = NDArray[np.uint16]


class Search(NamedTuple):
    """The forest's edges in the order found, and the work done by the time each was output.

    Row i of `progress` counts row entries, column entries, visits and edges up to edge i - 1.
    One more row counts them up to the end of the search.
    """

    edges: Edges
    progress: NDArray[np.int64]

    def counts(
        self, start: int = 0, stop: int = -1, index: Sequence[Operation] = ()
    ) -> dict[Operation, int]:
        """The work between two rows of `progress`. Each entry also costs the `index` operations."""
        rows, columns, visits, edges = (
            self.progress[stop] - self.progress[start] if start else self.progress[stop]
        ).tolist()
        counts = {ROW_ENTRY: rows, COLUMN_ENTRY: columns, VISIT: visits, FOREST_EDGE: edges}
        for operation in index:
            counts[operation] = rows + columns
        return counts


def search(block: Block) -> Search:
    """Procedure Spanning Forest, on the rows and columns of `block`."""
    return Search(*_search(block.n, block.rows, block.first, block.stop, block.upper, block.bits))


@kernel
def _search(
    n: int, rows: NDArray[np.int64], first: int, stop: int, upper: bool, bits: NDArray[np.uint64]
) -> tuple[Edges, NDArray[np.int64]]:
    """Counts every entry that the paper's loop tests, but reads only those that could matter.

    A row is read a word at a time, and a column only in the rows that are still unmarked.
    """
    one, base, height = np.uint64(1), first >> 6, len(rows)
    most = min(n, height + stop - first) if height else 0
    edges, progress = np.empty((most, 2), VERTEX), np.zeros((most + 2, 4), np.int64)
    unmarked = np.full((n + 63) >> 6, ~np.uint64(0))
    queue, head, tail = np.empty(most, np.int64), 0, 0
    waiting, waiting_count = np.arange(height), height  # includes all unmarked rows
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
                    _note(progress, found, row_entries, column_entries + index + 1, head, found)
                waiting_count = kept
                column_entries += length
            if is_row:
                start = j + 1 if upper else first
                for word in range(start >> 6, (stop + 63) >> 6):
                    fresh = bits[above, word - base] & unmarked[word]
                    unmarked[word] ^= fresh
                    while fresh:
                        k = 64 * word + lowest_bit(fresh)
                        fresh &= fresh - one
                        edges[found, 0], edges[found, 1], queue[tail] = j, k, k
                        found, tail = found + 1, tail + 1
                        _note(
                            progress,
                            found,
                            row_entries + k - start + 1,
                            column_entries,
                            head,
                            found,
                        )
                row_entries += stop - start
    _note(progress, found + 1, row_entries, column_entries, head, found)
    return edges[:found], progress[: found + 2]


@kernel
def _note(
    progress: NDArray[np.int64], at: int, rows: int, columns: int, visits: int, edges: int
) -> None:
    progress[at, 0], progress[at, 1], progress[at, 2], progress[at, 3] = (
        rows,
        columns,
        visits,
        edges,
    )
