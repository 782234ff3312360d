"""The steps of the components programs (Woo and Sahni 1988, Figure 3.1), and their baseline."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ncube_sim import Graph, Node, Operation

from .operations import INIT_VERTEX, LABEL_VERTEX
from .partition import Block, rectangle
from .search import VERTEX, Search, search
from .structure import Structure

Labels = NDArray[np.int32]


async def begin_search(node: Node, block: Block) -> Search:
    """Charge for clearing the marks, and return the result of the search.

    The caller must charge for the search itself, from the counts in the result.
    """
    node.hold("marks and queue", block.n * (1 + VERTEX().itemsize))
    await node.compute({INIT_VERTEX: block.n})
    return search(block)


async def spanning_forest(node: Node, block: Block, index: Sequence[Operation] = ()) -> Structure:
    """Step 1: find a spanning forest of this node's entries.

    Each entry also costs the `index` operations, for computing its address.
    """
    found = await begin_search(node, block)
    await node.compute(found.counts(index=index))
    structure = Structure(node, block.n)
    structure.adopt(found.edges)
    return structure


def children(node: Node) -> list[int]:
    """The nodes that send to this one in the merge tree of Figure 4.2, in order."""
    stages = node.dim if node.rank == 0 else (node.rank & -node.rank).bit_length() - 1
    return [node.neighbor(d) for d in range(stages)]


def parent(node: Node) -> int:
    """The node that this one sends to in the merge tree."""
    return node.rank & (node.rank - 1)


async def merge_to_root(node: Node, structure: Structure) -> None:
    """Step 2: merge in pairs, one dimension of the cube at a time, until node 0 has everything."""
    for child in children(node):
        await node.compute(structure.merge(await node.recv(child, "edges")).counts)
    if node.rank != 0:
        await node.send(structure.edges, parent(node), "edges")


async def label_components(node: Node, structure: Structure) -> Labels:
    """Label each vertex with the root of its union-find tree."""
    with node.phase("label"):
        labels, counts = structure.roots()
        await node.compute(counts | {LABEL_VERTEX: len(labels)})
    return labels


async def sequential(node: Node, graph: Graph) -> Labels:
    """The sequential baseline, t_0: search the whole matrix on one node, and label the vertices."""
    everything = range(graph.n)
    structure = await spanning_forest(node, rectangle(graph, everything, everything))
    return await label_components(node, structure)
