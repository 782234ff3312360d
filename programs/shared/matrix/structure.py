"""The paper's spanning structure: union-find trees, and the edges that joined them.

It uses union by size ("weighting") and path compression ("collapsing").
"""

import numpy as np
from numpy.typing import NDArray

from ncube_sim import Node, kernel

from .operations import FIND, FIND_STEP, INIT_VERTEX, UNION
from .partition import VERTEX, Edges

Parents = NDArray[np.int32]  # each vertex's parent; a root holds the size of its tree, negated


class Structure:
    """A spanning structure: disjoint sets of vertices, and the edges that have joined them.

    Get one from `spanning_forest` or `empty_structure`. Its methods charge their work to its node.
    """

    def __init__(self, node: Node, n: int, forest: Edges) -> None:
        """Start from a forest in which each edge leads from a known vertex to a new one.

        The caller pays for this. A search does so when it marks a vertex, since the vertex's root
        can serve as its mark.
        """
        self._node = node
        self._parent: Parents = np.full(n, -1, np.int32)
        self._edges, self._count = np.empty((n, 2), VERTEX), len(forest)
        self._edges[: len(forest)] = forest
        _point_to_roots(self._parent, forest)
        node.hold("spanning structure", 3 * n * VERTEX().itemsize)

    @property
    def edges(self) -> Edges:
        """The edges kept so far, as an array of pairs. Each takes four bytes in a message."""
        return self._edges[: self._count]

    async def merge(self, edges: Edges) -> Edges:
        """Add edges. Each costs two finds, and a union if its ends are in different sets.

        Args:
            edges: Pairs of vertices, such as the `edges` of another node's structure.

        Returns:
            The edges that joined two sets. The others lie on cycles, and are dropped.
        """
        edges, before = _as_edges(edges, len(self._parent)), self._count
        self._count, steps = _merge(self._parent, self._edges, before, edges)
        kept = self._edges[before : self._count]
        await self._node.compute({FIND: 2 * len(edges), FIND_STEP: steps, UNION: len(kept)})
        return kept

    async def roots(self) -> Parents:
        """Find the root of every vertex's set.

        Returns:
            An array with a root for each vertex.
        """
        roots, steps = _roots(self._parent)
        await self._node.compute({FIND: len(roots), FIND_STEP: steps})
        return roots


async def empty_structure(node: Node, n: int) -> Structure:
    """Make a structure in which each vertex is a set of its own.

    Args:
        node: The node that holds it, and pays for clearing it.
        n: The number of vertices.

    Returns:
        The `Structure`.
    """
    await node.compute({INIT_VERTEX: n})
    return Structure(node, n, np.empty((0, 2), VERTEX))


def _as_edges(given: Edges, n: int) -> Edges:
    """Check what a program gives, because a compiled kernel would read past its arrays."""
    edges = np.asarray(given)
    if edges.size == 0 and edges.ndim:
        return np.empty((0, 2), VERTEX)
    if edges.shape[1:] != (2,) or edges.dtype.kind not in "iu":
        raise TypeError(
            f"merge takes pairs of vertices, such as a structure's edges, not {given!r}"
        )
    if edges.max() >= n or (edges.dtype != VERTEX and edges.min() < 0):
        raise ValueError(f"merge takes vertices from 0 to {n - 1}, and got one outside that range")
    return edges.astype(VERTEX, copy=False)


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
