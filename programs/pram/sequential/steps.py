"""What the one-node programs share: their input, the nontree edges, sets, and the last step."""

import numpy as np

from ncube_sim import Graph, Node, kernel

from ...distributed.operations import ACCESS
from ...shared.matrix.structure import find
from ...shared.operations import FIND, FOLLOW
from ..layer.machine import NULL, Cells
from ..problems.answers import BlocksPart
from .searches import Tree


def distribute(graph: Graph, p: int) -> list[Cells | None]:
    """Node 0 gets all the edges."""
    return [graph.edges, *[None] * (p - 1)]


async def nontree_edges(node: Node, edges: Cells, tree: Tree) -> Cells:
    """The edges of which neither end is the other's parent."""
    await node.compute({ACCESS: edges.size})
    nontree: Cells = edges[(tree.parent[edges] != edges[:, ::-1]).all(axis=1)]
    node.hold("nontree edges", nontree.nbytes)
    return nontree


async def set_names(node: Node, sets: Cells) -> Cells:
    """The root of each member of a union-find structure."""
    names, links = _roots(sets)
    node.hold("names of sets", names.nbytes)
    await node.compute({ACCESS: len(sets), FIND: len(sets), FOLLOW: links})
    return names


@kernel
def _roots(sets: Cells) -> tuple[Cells, int]:
    names, links = np.empty_like(sets), 0
    for member in range(len(sets)):
        names[member], steps = find(sets, member)
        links += steps
    return names, links


async def label_edges(
    node: Node, edges: Cells, tree: Tree, rank: Cells, block: Cells
) -> BlocksPart:
    """Give each edge the block of the tree edge above whichever of its ends has the higher `rank`.

    A cut vertex has tree edges in two blocks, and a block with one tree edge is a bridge.
    """
    u, v = edges.T
    labels = block[np.where(rank[u] > rank[v], u, v)]
    # The labels, and two working arrays as large as `block`.
    node.hold("labels", labels.nbytes + 2 * block.nbytes)
    child = np.flatnonzero(tree.parent != NULL)
    parent, own = tree.parent[child], block[child]
    reference, below_root = block.copy(), tree.parent[parent] == NULL
    reference[parent[below_root]] = own[below_root]
    cut_vertices = np.unique(parent[reference[parent] != own])
    bridges = np.column_stack((parent, child))[np.bincount(own)[own] == 1]
    await node.compute({ACCESS: edges.size + 4 * len(child)})
    return BlocksPart(labels, cut_vertices, bridges, len(block) - len(child))
