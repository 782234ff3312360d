"""Shiloach and Vishkin's connectivity algorithm, which can also mark a spanning forest.

D(v) is v's parent in a forest whose trees lie within components. Q(v) is the last iteration in
which v gained a child; a root that has gained none in this iteration is stagnant.
"""

from itertools import count
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..layer.machine import NULL, Cells, SharedArray


class Components(NamedTuple):
    """The root of each vertex's component, and the edge by which each vertex hooked."""

    root: SharedArray
    hooked_by: Cells  # for this node's vertices; NULL at a root, or if no forest was asked for


async def connectivity(edges: SharedArray, n: int, where: ArrayLike | None = None) -> SharedArray:
    """Label n vertices, so that two have the same label exactly if edges connect them.

    Each cell of `edges` is a pair of vertices. With `where`, only the selected edges are used.

    Args:
        edges: A shared array, each of whose cells is a pair of vertices.
        n: The number of vertices.
        where: A flag for each edge.

    Returns:
        A shared array of labels.
    """
    return (await hook_and_shortcut(edges, n, where, with_forest=False)).root


async def spanning_forest(
    edges: SharedArray, n: int, antiparallel: SharedArray | None = None
) -> tuple[SharedArray, SharedArray]:
    """Return a component label for each of n vertices, and a flag for each edge.

    The flag is 1 for the edges of a spanning forest. If `antiparallel` gives the index of each
    edge's reverse, both directions are flagged.

    Args:
        edges: A shared array, each of whose cells is a pair of vertices.
        n: The number of vertices.
        antiparallel: A shared array with the index of each edge's reverse.
    """
    where = None if antiparallel is None else edges.pram.keep(one_copy(edges.local))
    root, hooked_by = await hook_and_shortcut(edges, n, where, with_forest=True)
    marked = edges.pram.array(edges.size, 0, "T")
    await marked.write(hooked_by, 1, where=hooked_by != NULL)
    if antiparallel is not None:
        await marked.write(antiparallel.local, 1, where=marked.local == 1)
    return root, marked


def one_copy(arcs: Cells) -> Cells:
    """Select one of (i, j) and (j, i), so that every vertex keeps about half of its arcs."""
    i, j = arcs[:, 0], arcs[:, 1]
    return np.asarray((i < j) == ((i ^ j) & 1 == 0))


async def hook_and_shortcut(
    edges: SharedArray, n: int, where: ArrayLike | None, with_forest: bool
) -> Components:
    """O(log n) iterations, with a processor for each vertex and each selected edge."""
    forest = _Forest(edges, n, where, with_forest)
    for iteration in count(1):
        moved = edges.pram.keep(await forest.shortcut())
        await forest.record_new_children(moved, iteration)
        await forest.record_new_children(await forest.hook(~moved, only_downward=True), iteration)
        if not await edges.pram.any(forest.Q.local == iteration):
            break
        await forest.hook(await forest.in_stagnant_star(iteration), only_downward=False)
        await forest.shortcut()
    return Components(forest.D, forest.hooked_by)


class _Forest:
    """The forest of parent pointers D, and the edges that may still join two of its trees."""

    def __init__(
        self, edges: SharedArray, n: int, where: ArrayLike | None, with_forest: bool
    ) -> None:
        self.pram = pram = edges.pram
        if pram.mode != "crcw":
            raise ValueError("connectivity writes concurrently, so it needs PRAM(node, 'crcw')")
        if edges.local.shape[1:] != (2,):
            raise ValueError(f"each cell of {edges.name} must be a pair of vertices")
        self.ends, self.edge_numbers = edges.local, pram.processors(edges.size)
        self._keep_edges(
            np.ones(len(self.edge_numbers), bool) if where is None else np.asarray(where, bool)
        )
        for e in np.flatnonzero(((self.ends < 0) | (self.ends >= n)).any(axis=1))[:1]:
            raise IndexError(
                f"cell {self.edge_numbers[e]} of {edges.name} is {self.ends[e].tolist()}, but the "
                f"vertices are 0 to {n - 1}"
            )
        self.with_forest = with_forest
        self.D, self.Q = pram.array(n, pram.processors(n), "D"), pram.array(n, 0, "Q")
        self.hooked_by = pram.keep(np.full_like(self.D.local, NULL))

    async def shortcut(self) -> Cells:
        """D(v) becomes D(D(v)). Which vertices moved?"""
        grandparent = await self.D.read(self.D.local)
        moved = grandparent != self.D.local
        self.D.local[:] = grandparent
        return np.asarray(moved)

    async def record_new_children(self, moved: Cells, iteration: int) -> None:
        """Record in Q that the new parents of the vertices that moved have gained a child."""
        await self.Q.write(self.D.local, iteration, where=moved)

    async def in_stagnant_star(self, iteration: int) -> Cells:
        """Which vertices point to a root that has not changed in this iteration?"""
        idle = (self.D.local == self.pram.processors(self.D.size)) & (self.Q.local < iteration)
        return await self.pram.array(self.D.size, idle).read(self.D.local)

    async def hook(self, eligible: Cells, only_downward: bool) -> Cells:
        """For edges {i, j} where i is `eligible`, hook the root D(i) onto D(j).

        Return which roots hooked.
        """
        vertices = self.pram.array(self.D.size, np.column_stack((self.D.local, eligible)), "D")
        seen = await vertices.read(self.ends)
        apart = seen[:, 0, 0] != seen[:, 1, 0]  # an edge within one tree is never needed again
        self._keep_edges(apart)
        first, second = seen[apart, 0], seen[apart, 1]
        forward = first[:, 0] > second[:, 0] if only_downward else first[:, 1] == 1
        i, j = np.where(forward[:, None], first, second), np.where(forward[:, None], second, first)
        return await self._hook_by_winning_offer(i[:, 0], j[:, 0], i[:, 1] == 1)

    def _keep_edges(self, live: Cells) -> None:
        self.ends, self.edge_numbers = self.ends[live], self.edge_numbers[live]
        self.pram.keep(self.ends)
        self.pram.keep(self.edge_numbers)

    async def _hook_by_winning_offer(self, root: Cells, target: Cells, trying: Cells) -> Cells:
        """Let edges write their offers to the paper's array a.

        Each root hooks by the one that wins.
        """
        offer = np.column_stack((target, self.edge_numbers) if self.with_forest else (target,))
        a = self.pram.array(
            self.D.size, np.full((len(self.D.local), offer.shape[1]), NULL, np.int32)
        )
        await a.write(root, offer, where=trying)
        await self.pram.step(len(a.local))
        hooked = a.local[:, 0] != NULL
        self.D.local[hooked] = a.local[hooked, 0]
        if self.with_forest:
            self.hooked_by[hooked] = a.local[hooked, 1]
        return np.asarray(hooked)
