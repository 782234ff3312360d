"""The spanning forest that every node gets: its adjacency lists, and its preorder."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ncube_sim import kernel

from .search import Edges

Ints = NDArray[np.int32]


class Preorder(NamedTuple):
    """A rooted forest. `number` is indexed by vertex, and the other arrays by preorder number."""

    number: Ints
    parent: Ints  # -1 at a root
    descendants: Ints  # how many there are, including the vertex itself


def preorder(n: int, tree: Edges) -> Preorder:
    """Root each tree at its lowest vertex, and number the vertices."""
    return Preorder(*_preorder(*adjacency_lists(n, tree)))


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
