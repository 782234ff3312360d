"""The sequential programs whose times, t_0, the CGM programs are compared with.

Each starts from the same input as its CGM program.
"""

import numpy as np

from ncube_sim import Graph, Node

from ...distributed.kernels import group
from ...distributed.operations import ACCESS
from ...shared.arrays import Ints
from ...shared.depth_first import search
from ...shared.operations import FOLLOW
from ...shared.problems.graphs import Connectivity
from ...shared.problems.tours import EulerTour, checked_root
from ..problems.ears import Ears
from ..problems.expressions import Expression
from ..problems.lists import Lists
from ..problems.queries import Queries
from ..steps import loops
from ..steps.operations import ARITHMETIC
from ..steps.range_minima import offline_minima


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
