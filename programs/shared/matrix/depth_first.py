"""Hopcroft and Tarjan's depth-first search for blocks, on a matrix block plus a list of edges."""

from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ncube_sim import Node, kernel

from .entries import own_edges
from .operations import DFS_EDGE, DFS_VERTEX, INIT_VERTEX
from .partition import VERTEX, Block, Edges, entry_counts, lowest_bit
from .trees import Ints, adjacency_lists, hold_tree, list_counts


class DepthFirst(NamedTuple):
    """The result of a search.

    An edge is in the block that `block` gives for whichever of its ends was reached later.
    """

    number: Ints  # for each vertex, its position in the order of the search
    block: Ints  # a block label for each of those positions
    tree: Edges  # the edges along which the search went down

    def blocks_of(self, edges: Edges) -> Ints:
        """The block of each edge."""
        return self.block[np.maximum(self.number[edges[:, 0]], self.number[edges[:, 1]])]


async def depth_first(node: Node, rows: Block, tree: Edges | None = None) -> DepthFirst:
    """Find the blocks of a subgraph, by Hopcroft and Tarjan's depth-first search.

    The charge is that of the plain search, which looks at every edge twice, once from each end.

    Args:
        node: The node that does the work.
        rows: Some whole rows of the matrix, such as a share of the triangle.
        tree: Further edges of the subgraph.

    Returns:
        `number`, each vertex's position in the search; `block`, a label for each such position; and
        `blocks_of(edges)`, which gives each edge the label of its later end.
    """
    n = rows.n
    hold_tree(node, n)
    if tree is None:
        tree = np.empty((0, 2), VERTEX)
    else:
        await node.compute(list_counts(n, tree))
    # The kernels skip visited vertices, and find the low values afterwards in one pass.
    number, parent = _number_depth_first(
        rows.rows, rows._bits, rows.upper, *adjacency_lists(n, tree)
    )
    low, edges = np.arange(n, dtype=np.int32), 0
    for piece in chain([tree], own_edges(rows)):
        _update_low(low, number, piece)
        edges += len(piece)
    entries = entry_counts(rows, rows.nbytes, rows.nbytes if rows.upper else 0)
    await node.compute(entries | {INIT_VERTEX: n, DFS_VERTEX: n, DFS_EDGE: 2 * edges})
    vertex_at, below_a_root = np.argsort(number).astype(VERTEX), parent >= 0
    went_down = np.column_stack((vertex_at[parent[below_a_root]], vertex_at[below_a_root]))
    return DepthFirst(number, _label_blocks(parent, low), went_down)


@kernel
def _number_depth_first(
    rows: NDArray[np.int64], bits: NDArray[np.uint64], upper: bool, starts: Ints, neighbours: Ints
) -> tuple[Ints, Ints]:
    """Number the vertices in depth-first order. Return the numbers, and each number's parent.

    The neighbours of a vertex are in three places: its list of tree edges, its column and its row.
    `in_list`, `in_column` and `in_row` record how far the search has read each.
    """
    n, one = len(starts) - 1, np.uint64(1)
    number, parent = np.full(n, -1, np.int32), np.full(n, -1, np.int32)
    vertex_of, row_of = np.empty(n, np.int32), np.full(n, -1, np.int32)
    for index, row in enumerate(rows):
        row_of[row] = index
    in_list, in_column, in_row = starts.copy(), np.zeros(n, np.int32), np.zeros(n, np.int32)
    unvisited, count = np.full(bits.shape[1], ~np.uint64(0)), 0
    for root in range(n):
        if number[root] >= 0:
            continue
        v, child = -1, root
        while child >= 0:
            number[child], vertex_of[count] = count, child
            parent[count] = number[v] if v >= 0 else -1
            unvisited[child >> 6] ^= one << np.uint64(child & 63)
            v, child, count = child, -1, count + 1
            while child < 0 and v >= 0 and count < n:
                while child < 0 and in_list[v] < starts[v + 1]:
                    if number[neighbours[in_list[v]]] < 0:
                        child = neighbours[in_list[v]]
                    in_list[v] += 1
                index = in_column[v]
                while child < 0 and upper and index < len(rows) and rows[index] < v:
                    if number[rows[index]] < 0 and bits[index, v >> 6] >> np.uint64(v & 63) & one:
                        child = rows[index]
                    index += 1
                in_column[v] = index
                while child < 0 and row_of[v] >= 0 and in_row[v] < len(unvisited):
                    new_neighbours = bits[row_of[v], in_row[v]] & unvisited[in_row[v]]
                    if new_neighbours:
                        child = 64 * in_row[v] + lowest_bit(new_neighbours)
                    else:
                        in_row[v] += 1
                if child < 0:
                    v = vertex_of[parent[number[v]]] if parent[number[v]] >= 0 else -1
    return number, parent


@kernel
def _update_low(low: Ints, number: Ints, edges: Edges) -> None:
    """For each edge, reduce the low value of its later end to the number of its earlier end."""
    for index in range(len(edges)):
        a, b = number[edges[index, 0]], number[edges[index, 1]]
        low[max(a, b)] = min(low[max(a, b)], a, b)


@kernel
def _label_blocks(parent: Ints, low: Ints) -> Ints:
    """Label the blocks.

    A new one starts at each vertex whose low is not below its parent's number.
    """
    for v in range(len(low) - 1, 0, -1):
        if parent[v] >= 0:
            low[parent[v]] = min(low[parent[v]], low[v])
    block = np.empty_like(low)
    for v in range(len(low)):
        block[v] = v if low[v] >= parent[v] else block[parent[v]]
    return block
