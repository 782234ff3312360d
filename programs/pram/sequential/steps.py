"""What the two sequential programs share: their input, Step 1's search, and the last step.

They start from the list of edges, and count the same operations, as their baseline does.
"""

from typing import NamedTuple

import numpy as np

from ncube_sim import Graph, Node, kernel

from ...cgm.steps.operations import ACCESS, VISIT
from ...distributed.kernels import group
from ..layer.machine import NULL, Cells
from ..problems.answers import BlocksPart


class Tree(NamedTuple):
    """A spanning forest. In `order`, every vertex comes after its parent."""

    order: Cells
    parent: Cells  # NULL at a root
    depth: Cells
    root: Cells


def distribute(graph: Graph, p: int) -> list[Cells | None]:
    """Node 0 gets all the edges."""
    return [graph.edges, *[None] * (p - 1)]


async def search(node: Node, n: int, edges: Cells) -> Tree:
    """Make adjacency lists, and search every component breadth first."""
    arcs, starts = group(edges.ravel().astype(np.int64), n)
    tree = Tree(*_breadth_first(starts, edges.ravel()[arcs ^ 1]))
    node.hold("search", edges.nbytes + 5 * tree.order.nbytes)
    await node.compute({ACCESS: 3 * len(arcs) + n, VISIT: n})  # count, place and test each arc
    return tree


async def nontree_edges(node: Node, edges: Cells, tree: Tree) -> Cells:
    """The edges of which neither end is the other's parent."""
    await node.compute({ACCESS: edges.size})
    nontree: Cells = edges[(tree.parent[edges] != edges[:, ::-1]).all(axis=1)]
    return nontree


async def label_edges(
    node: Node, edges: Cells, tree: Tree, rank: Cells, block: Cells
) -> BlocksPart:
    """Each edge joins the block of the tree edge above its end of higher `rank`.

    A cut vertex has tree edges in two blocks, and a block with one tree edge is a bridge.
    """
    u, v = edges.T
    labels = block[np.where(rank[u] > rank[v], u, v)]
    node.hold("labels", labels.nbytes)
    child = np.flatnonzero(tree.parent != NULL)
    parent, own = tree.parent[child], block[child]
    reference, below_root = block.copy(), tree.parent[parent] == NULL
    reference[parent[below_root]] = own[below_root]
    cut_vertices = np.unique(parent[reference[parent] != own])
    bridges = np.column_stack((parent, child))[np.bincount(own)[own] == 1]
    await node.compute({ACCESS: edges.size + 4 * len(child)})
    return BlocksPart(labels, cut_vertices, bridges, len(block) - len(child))


@kernel
def _breadth_first(starts: Cells, neighbours: Cells) -> tuple[Cells, Cells, Cells, Cells]:
    n = len(starts) - 1
    order, depth = np.empty(n, np.int32), np.zeros(n, np.int32)
    parent, root = np.full(n, NULL, np.int32), np.full(n, NULL, np.int32)
    done = queued = 0
    for first in range(n):
        if root[first] == NULL:
            root[first], order[queued] = first, first
            queued += 1
        while done < queued:
            v = order[done]
            done += 1
            for w in neighbours[starts[v] : starts[v + 1]]:
                if root[w] == NULL:
                    root[w], parent[w], depth[w], order[queued] = first, v, depth[v] + 1, w
                    queued += 1
    return order, parent, depth, root
