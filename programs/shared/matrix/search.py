"""The procedure Spanning Forest: a breadth-first search of one part of the matrix.

This is Figure 3.2 of Woo and Sahni (1988), and the comments in `_spanning_forest` follow its steps.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ncube_sim import Operation, kernel

from .operations import FOREST_EDGE, VISIT
from .partition import VERTEX, Block, Edges, entry_counts, lowest_bit

Words = NDArray[np.uint64]  # a bit for each vertex, 64 to a word
Ints = NDArray[np.int64]

_ONE = np.uint64(1)


class Forest(NamedTuple):
    """The edges that a search of `block` has output, in order, and its work on the way.

    Row i of `work` has the row entries, column entries, visits and edges up to the output of the
    i-th edge. Row 0 is the start of the search, and the last row is its end.
    """

    block: Block
    edges: Edges
    work: Ints

    def counts(self, start: int = 0, stop: int = -1) -> dict[Operation, int]:
        """The work between two rows of `work`; by default, that of the whole search."""
        in_rows, in_columns, visits, edges = (self.work[stop] - self.work[start]).tolist()
        return entry_counts(self.block, in_rows, in_columns) | {VISIT: visits, FOREST_EDGE: edges}


def find_forest(block: Block) -> Forest:
    """Search a block. The caller charges for the work."""
    found = _spanning_forest(block.n, block.rows, block.first, block.stop, block.upper, block._bits)
    return Forest(block, *found)


@kernel
def _spanning_forest(
    n: int, rows: Ints, first: int, stop: int, upper: bool, bits: Words
) -> tuple[Edges, Ints]:
    """The figure's V_r is `rows`, and its V_c is the columns from `first` up to `stop`.

    In the upper triangle, a vertex's neighbours lie partly in its column and partly in its row. So
    both are scanned there (section 6).
    """
    most = min(n, len(rows) + stop - first)  # no more vertices than this can be reached
    edges, work = np.empty((most, 2), VERTEX), np.zeros((most + 2, 4), np.int64)
    found = in_rows = in_columns = 0
    met = np.empty(most, np.int64)  # what the latest scan has met

    # The queue is empty, and all n vertices are unmarked.
    queue, head, tail = np.empty(most, np.int64), 0, 0
    unmarked, unmarked_rows = np.full((n + 63) // 64, ~np.uint64(0)), np.arange(len(rows))

    # Each vertex of V_r that is still unmarked starts a tree.
    for root in rows:
        if not _has(unmarked, root):
            continue
        _remove(unmarked, root)
        queue[tail], tail = root, tail + 1

        # Take the first vertex j from the queue, and scan its column or its row.
        while head < tail:
            j, head = queue[head], head + 1
            rows_above = int(np.searchsorted(rows, j))
            has_row = rows_above < len(rows) and rows[rows_above] == j

            if first <= j < stop and (upper or not has_row):
                column = j - first // 64 * 64  # counted from the block's first word
                count, unmarked_rows = _scan_column(
                    bits, column, rows, unmarked_rows, unmarked, met
                )
                # Mark each vertex k that was met, output (j, k), and add k to the queue.
                for place in met[:count]:
                    k = rows[place]
                    _remove(unmarked, k)
                    edges[found], found = (j, k), found + 1
                    queue[tail], tail = k, tail + 1
                    work[found] = in_rows, in_columns + place + 1, head, found
                in_columns += rows_above if upper else len(rows)

            if has_row:
                start = j + 1 if upper else first
                count = _scan_row(bits[rows_above], first, unmarked, met)
                # The same for the row.
                for k in met[:count]:
                    _remove(unmarked, k)
                    edges[found], found = (j, k), found + 1
                    queue[tail], tail = k, tail + 1
                    work[found] = in_rows + k - start + 1, in_columns, head, found
                in_rows += stop - start

    work[found + 1] = in_rows, in_columns, head, found
    return edges[:found], work[: found + 2]


# The paper's scans test every entry, and the search above counts them all. These two functions find
# the same vertices, but save real time by skipping the entries of marked vertices.


@kernel
def _scan_row(row: Words, first: int, unmarked: Words, met: Ints) -> int:
    """Put the unmarked vertices that have a 1 in the row into `met`, and return their number."""
    count = 0
    for index in range(len(row)):
        word = first // 64 + index
        ones = row[index] & unmarked[word]
        while ones:
            met[count], count = 64 * word + lowest_bit(ones), count + 1
            ones &= ones - _ONE
    return count


@kernel
def _scan_column(
    bits: Words, column: int, rows: Ints, places: Ints, unmarked: Words, met: Ints
) -> tuple[int, Ints]:
    """Put the places in `rows` of the unmarked vertices that have a 1 in the column into `met`.

    Only `places` are looked at. Return the number met, and the places that stay unmarked.
    """
    count = left = 0
    for place in places:
        if _has(unmarked, rows[place]):
            if _has(bits[place], column):
                met[count], count = place, count + 1
            else:
                places[left], left = place, left + 1
    return count, places[:left]


@kernel
def _has(words: Words, bit: int) -> bool:
    return bool(words[bit >> 6] >> np.uint64(bit & 63) & _ONE)


@kernel
def _remove(words: Words, bit: int) -> None:
    words[bit >> 6] &= ~(_ONE << np.uint64(bit & 63))
