"""The sequential programs whose times, t_0, the CGM programs are compared with.

Each starts from the same input as its CGM program.
"""

from typing import NamedTuple

import numpy as np

from ncube_sim import Graph, Node, Operation

from ...distributed.kernels import group
from ...shared.matrix.block_operations import DFS_EDGE, DFS_VERTEX
from ...shared.matrix.operations import INIT_VERTEX
from ..problems.ears import Ears
from ..problems.expressions import Expression
from ..problems.graphs import Components, Connectivity, labelled
from ..problems.lists import Lists
from ..problems.queries import Queries
from ..problems.tours import EulerTour, checked_root
from ..steps.common import Ints, Mask
from ..steps.operations import ACCESS, ARITHMETIC, FOLLOW
from ..steps.range_minima import offline_minima
from . import loops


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
        return loops.nearest_marked_ancestors(self.order, self.parent, marked | (self.parent < 0))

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
    found = loops.depth_first(starts, edges.ravel()[arcs ^ 1], root)
    await node.compute(listing_counts(n, len(arcs)))
    await node.compute(search_counts(n, len(arcs)))
    return Search._make((*found, np.argsort(found[1])))


async def list_ranking(node: Node, lists: Lists) -> Ints:
    """Find the head of each list, walk it for its length, and walk it again."""
    successors = lists.successors.copy()
    weights = (successors != np.arange(len(successors))).astype(np.int32)
    ranks, _, links = loops.walk_lists(successors, weights)
    await node.compute({ACCESS: 3 * len(ranks), FOLLOW: links})
    return ranks


async def euler_tour(node: Node, tree: Graph, root: str) -> EulerTour:
    """Number the vertices of a tree by one depth-first search."""
    found = await search(node, tree.n, tree.edges, checked_root(tree, root))
    return EulerTour(found.parent, found.preorder, found.depth, found.size)


async def components(node: Node, graph: Graph) -> Components:
    """Find the components and a spanning forest by one depth-first search."""
    found = await search(node, graph.n, graph.edges)
    return labelled(
        await found.nearest_marked(node, found.parent < 0), found.edges_above(found.parent >= 0)
    )


async def lca(node: Node, batch: Queries) -> Ints:
    """A depth-first search, and one sweep over its preorder that answers every query."""
    found = await search(node, len(batch.parents), batch.edges, batch.root)
    pairs = np.sort(found.preorder[batch.pairs])
    ancestors, differ = pairs[:, 0].copy(), pairs[:, 0] != pairs[:, 1]
    parents = found.preorder[found.parent[found.order]]
    if differ.any():
        ancestors[differ], counts = offline_minima(parents, pairs[differ] + [1, 0])
        await node.compute(counts)
    await node.compute({ACCESS: len(parents) + 3 * len(pairs)})
    return found.order.take(ancestors)


async def expression(node: Node, tree: Expression) -> Ints:
    """Evaluate each node once its children are known."""
    values, unchanged = tree.constant.copy(), np.tile(np.array([1, 0]), (len(tree.operator), 1))
    inner = loops.evaluate(tree.operator, tree.children, values, unchanged)
    await node.compute({ARITHMETIC: inner, FOLLOW: 4 * inner, ACCESS: 2 * len(values)})
    return values


async def blocks(node: Node, graph: Graph) -> Connectivity:
    """Hopcroft and Tarjan's search with lowpoints, on adjacency lists."""
    found = await search(node, graph.n, graph.edges)
    is_root = found.parent < 0
    begins = ~is_root & (found.low >= found.preorder[found.parent])
    labels = (await found.nearest_marked(node, begins))[found.lower_ends(graph.edges)]
    cut = np.flatnonzero(np.bincount(found.parent[begins], minlength=graph.n) > is_root)
    two_edge = await found.nearest_marked(node, found.bridge)
    await node.compute({ACCESS: 2 * graph.m + 2 * graph.n})
    return Connectivity(labels, cut, found.edges_above(found.bridge), int(is_root.sum()), two_edge)


async def ears(node: Node, graph: Graph) -> Ears:
    """Schmidt's chain decomposition."""
    found = await search(node, graph.n, graph.edges)
    await node.compute({ACCESS: 2 * graph.n})  # is each vertex a root, or below a bridge?
    roots = int((found.parent < 0).sum())
    if roots > 1 or found.bridge.any():
        return Ears.impossible(roots, found.edges_above(found.bridge))
    lower = found.lower_ends(graph.edges)
    upper = graph.edges.sum(1, dtype=np.int32) - lower
    back = np.flatnonzero(found.parent[lower] != upper)
    back = back[group(found.preorder[upper[back]].astype(np.int64), graph.n)[0]]
    chain, closed = loops.chains(np.column_stack((upper, lower))[back], found.parent)
    labels = chain[lower]
    labels[back] = np.arange(len(back))
    await node.compute({ACCESS: 3 * graph.m + 2 * len(back), FOLLOW: graph.n - 1})
    return Ears(labels, open=closed == 1)
