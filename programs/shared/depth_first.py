"""Depth-first search of adjacency lists on one node, for the CGM and PRAM baselines."""

from typing import NamedTuple

import numpy as np

from ncube_sim import Graph, Node, Operation, kernel

from ..distributed.kernels import group
from ..distributed.operations import ACCESS
from .arrays import Ints, Mask
from .matrix.operations import DFS_EDGE, DFS_VERTEX, INIT_VERTEX
from .problems.graphs import Components, labelled


class Search(NamedTuple):
    """A depth-first forest. `order` lists the vertices in preorder."""

    parent: Ints
    preorder: Ints
    depth: Ints
    size: Ints
    low: Ints
    order: Ints

    async def nearest_marked(self, node: Node, marked: Mask) -> Ints:
        """For each vertex, its nearest ancestor that is `marked` or is a root.

        A vertex counts as its own ancestor.
        """
        await node.compute({ACCESS: 2 * len(marked)})
        return nearest_marked_ancestors(self.order, self.parent, marked | (self.parent < 0))

    @property
    def bridge(self) -> Mask:
        """Is the edge above each vertex a bridge?"""
        return np.asarray((self.parent >= 0) & (self.low == self.preorder))

    def edges_above(self, vertices: Mask) -> Ints:
        """The tree edges above these vertices, the lesser end first."""
        return np.sort(np.column_stack((self.parent[vertices], np.flatnonzero(vertices))))

    def lower_ends(self, edges: Ints) -> Ints:
        """The end of each edge that the search reached later."""
        u, v = edges.T
        return np.asarray(np.where(self.preorder[u] > self.preorder[v], u, v))


def listing_counts(n: int, arcs: int) -> dict[Operation, int]:
    """The cost of making adjacency lists: each arc is counted, and then put in its place."""
    return {ACCESS: 2 * arcs + n}


def search_counts(n: int, arcs: int) -> dict[Operation, int]:
    """The cost of a depth-first search with lowpoints, at the same rates as on a matrix."""
    return {INIT_VERTEX: n, DFS_VERTEX: n, DFS_EDGE: arcs}


async def search(node: Node, n: int, edges: Ints, root: int = 0) -> Search:
    """Make adjacency lists and search them."""
    arcs, starts = group(edges.ravel().astype(np.int64), n)
    found = search_lists(starts, edges.ravel()[arcs ^ 1], root)
    await node.compute(listing_counts(n, len(arcs)))
    await node.compute(search_counts(n, len(arcs)))
    return Search._make((*found, np.argsort(found[1])))


async def components(node: Node, graph: Graph) -> Components:
    """Find the components and a spanning forest by one depth-first search."""
    found = await search(node, graph.n, graph.edges)
    return labelled(
        await found.nearest_marked(node, found.parent < 0), found.edges_above(found.parent >= 0)
    )


@kernel
def search_lists(starts: Ints, heads: Ints, root: int) -> Ints:
    """Search from `root`, then from any vertex that is left; each arc is looked at once.

    The rows of the result are each vertex's parent, preorder number, depth, size and lowpoint.
    """
    n, count = len(starts) - 1, 0
    found, cursor = np.full((5, n), -1, np.int32), starts.copy()
    parent, preorder, depth, size, low = found[0], found[1], found[2], found[3], found[4]
    for turn in range(n):
        v = (root + turn) % n if preorder[(root + turn) % n] < 0 else -1
        while v >= 0:
            if preorder[v] < 0:
                preorder[v] = low[v] = count
                depth[v], count = depth[parent[v]] + 1 if parent[v] >= 0 else 0, count + 1
            if cursor[v] == starts[v + 1]:
                size[v] = count - preorder[v]
                if parent[v] >= 0:
                    low[parent[v]] = min(low[parent[v]], low[v])
                v = parent[v]
                continue
            w = heads[cursor[v]]
            cursor[v] += 1
            if preorder[w] < 0:
                parent[w], v = v, w
            elif w != parent[v]:
                low[v] = min(low[v], preorder[w])
    return found


@kernel
def nearest_marked_ancestors(order: Ints, parent: Ints, marked: Mask) -> Ints:
    """For each vertex, its nearest ancestor that is `marked`, which may be itself.

    `order` must list parents before their children.
    """
    nearest = np.empty(len(order), np.int32)
    for v in order:
        nearest[v] = v if marked[v] else nearest[parent[v]]
    return nearest
