"""The paper's spanning structure: union-find trees, and the edges that joined them.

It uses union by size ("weighting") and path compression ("collapsing").
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ncube_sim import Node, Operation, kernel

from .operations import FIND, FIND_STEP, UNION
from .search import VERTEX, Edges

Parents = NDArray[np.int32]  # each vertex's parent; a root holds the size of its tree, negated


class Merged(NamedTuple):
    """The result of a merge: the edges that joined two trees, and the operations that it took."""

    kept: Edges
    counts: dict[Operation, int]


class Structure:
    """Disjoint sets of vertices, with a spanning forest made only of edges that it was given."""

    def __init__(self, node: Node, n: int, name: str = "spanning structure") -> None:
        self.parent: Parents = np.full(n, -1, np.int32)
        self._edges = np.empty((n, 2), VERTEX)
        self._count = 0
        node.hold(name, 3 * n * VERTEX().itemsize)

    @property
    def edges(self) -> Edges:
        """The edges kept so far. They form a forest whose trees are the sets."""
        return self._edges[: self._count]

    def adopt(self, forest: Edges) -> None:
        """Start from the forest that a search found.

        This costs no operations, because a search knows the root of each vertex that it marks.
        """
        self._edges[: len(forest)], self._count = forest, len(forest)
        _point_to_roots(self.parent, forest)

    def merge(self, edges: Edges) -> Merged:
        """Add edges. Each takes two finds, and a union if its ends are in different sets."""
        before = self._count
        self._count, steps = _merge(self.parent, self._edges, before, edges)
        counts = {FIND: 2 * len(edges), FIND_STEP: steps, UNION: self._count - before}
        return Merged(self._edges[before : self._count], counts)

    def roots(self) -> tuple[Parents, dict[Operation, int]]:
        """The root of every vertex, and the work of finding them."""
        roots, steps = _roots(self.parent)
        return roots, {FIND: len(roots), FIND_STEP: steps}


@kernel
def find(parent: Parents, vertex: int) -> tuple[int, int]:
    """Return the root of a vertex and the number of links followed, and compress the path."""
    root, steps = vertex, 0
    while parent[root] >= 0:
        root, steps = parent[root], steps + 1
    while vertex != root:
        above = parent[vertex]
        parent[vertex], vertex = root, above
    return root, steps


@kernel
def union(parent: Parents, a: int, b: int) -> None:
    """Join the trees with roots `a` and `b`. The root of the larger becomes the root of both."""
    if parent[a] > parent[b]:
        a, b = b, a
    parent[a] += parent[b]
    parent[b] = a


@kernel
def _point_to_roots(parent: Parents, forest: Edges) -> None:
    for index in range(len(forest)):
        above = np.int64(forest[index, 0])
        root = above if parent[above] < 0 else parent[above]
        parent[forest[index, 1]] = root
        parent[root] -= 1


@kernel
def _merge(parent: Parents, kept: Edges, count: int, edges: Edges) -> tuple[int, int]:
    steps = 0
    for read in range(len(edges)):
        a, steps_a = find(parent, np.int64(edges[read, 0]))  # type: ignore[arg-type]
        b, steps_b = find(parent, np.int64(edges[read, 1]))  # type: ignore[arg-type]
        if a != b:
            union(parent, a, b)
            kept[count, 0], kept[count, 1] = edges[read, 0], edges[read, 1]
            count += 1
        steps += steps_a + steps_b
    return count, steps


@kernel
def _roots(parent: Parents) -> tuple[Parents, int]:
    roots, total = np.empty_like(parent), 0
    for vertex in range(len(parent)):
        roots[vertex], steps = find(parent, vertex)
        total += steps
    return roots, total
