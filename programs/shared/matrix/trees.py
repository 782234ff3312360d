"""The spanning forest that every node gets: its adjacency lists, and its preorder."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ncube_sim import Node, Operation, kernel

from .operations import INIT_VERTEX, TREE_EDGE, TREE_VERTEX
from .partition import VERTEX, Edges

Ints = NDArray[np.int32]


class Preorder(NamedTuple):
    """A rooted forest. `number` is indexed by vertex, and the other arrays by preorder number."""

    number: Ints
    parent: Ints  # -1 at a root
    descendants: Ints  # how many there are, including the vertex itself


async def preorder(node: Node, n: int, tree: Edges) -> Preorder:
    """Root each tree of a forest at its lowest vertex, and number the vertices in preorder.

    Args:
        node: The node that does the work.
        n: The number of vertices.
        tree: The edges of the forest.

    Returns:
        Three arrays. `number` has each vertex's preorder number. For each such number, `parent` has
        the parent's number, or -1 at a root, and `descendants` has the size of the subtree.
    """
    hold_tree(node, n)
    await node.compute(list_counts(n, tree) | {TREE_VERTEX: n})
    return Preorder(*_preorder(*adjacency_lists(n, tree)))


def hold_tree(node: Node, n: int) -> None:
    """Count the memory of the tree, its lists and a search of it: ten numbers for each vertex."""
    node.hold("tree", 10 * n * VERTEX().itemsize)


def list_counts(n: int, tree: Edges) -> dict[Operation, int]:
    """What `adjacency_lists` costs: each list is emptied, and each edge is entered."""
    return {INIT_VERTEX: n, TREE_EDGE: len(tree)}


@kernel
def adjacency_lists(n: int, tree: Edges) -> tuple[Ints, Ints]:
    """Return `starts` and `neighbours`. Vertex v has `neighbours[starts[v] : starts[v + 1]]`."""
    starts = np.zeros(n + 1, np.int32)
    for end in tree.flat:
        starts[end] += 1
    for vertex in range(n):
        starts[vertex + 1] += starts[vertex]
    neighbours = np.empty(2 * len(tree), np.int32)
    for index in range(len(tree) - 1, -1, -1):
        for side in range(2):
            starts[tree[index, side]] -= 1
            neighbours[starts[tree[index, side]]] = tree[index, 1 - side]
    return starts, neighbours


@kernel
def _preorder(starts: Ints, neighbours: Ints) -> tuple[Ints, Ints, Ints]:
    n = len(starts) - 1
    number, parent = np.full(n, -1, np.int32), np.full(n, -1, np.int32)
    stack, count = np.empty(n, np.int32), 0
    for root in range(n):
        stack[0], depth = root, int(number[root] < 0)
        while depth:
            depth -= 1
            vertex = stack[depth]
            number[vertex] = count
            for slot in range(starts[vertex], starts[vertex + 1]):
                if number[neighbours[slot]] < 0:
                    stack[depth] = neighbours[slot]
                    depth += 1
                else:
                    parent[count] = number[neighbours[slot]]
            count += 1
    descendants = np.ones(n, np.int32)
    for v in range(n - 1, 0, -1):
        if parent[v] >= 0:
            descendants[parent[v]] += descendants[v]
    return number, parent, descendants
