"""Step 1 of Algorithm 3 of Dehne et al.: Shiloach and Vishkin's hooking and shortcutting.

To hook a root is to give it a parent in another tree. To shortcut is to point each vertex at its
grandparent. A star is a tree whose vertices all point at the root, and it is stagnant if it has not
changed in this iteration. A tree is live until it is known to be a whole component.
"""

import numpy as np

from ...shared.arrays import Ints, Mask
from .common import NONE, charge_accesses, fetch, filled, own_indices
from .tracked_cgm import TrackedCGM


class Trees:
    """The trees of parent pointers so far, and the edges that may still join two of them."""

    def __init__(self, cgm: TrackedCGM, n: int, edges: Ints, with_forest: bool) -> None:
        self.cgm, self.n = cgm, n
        self.vertices = own_indices(cgm, n)
        self.parent = self.vertices.copy()
        self.live: Mask = np.ones(len(self.parent), bool)  # true at the root of each live tree
        self.edges, self.with_forest = edges, with_forest
        self.forest = self.forest_rows[:0].copy()
        self.iterations = 0
        cgm.keep(self.vertices, self.parent, self.live)

    async def hook_until_few(self) -> None:
        """Iterate until at most n/p trees are live.

        Each iteration cuts their heights by a third.
        """
        few = -(-self.n // self.cgm.node.size)
        while await self.cgm.allreduce(np.int32(self.live.sum())) > few:
            await self.iterate()

    async def iterate(self) -> None:
        """Shortcut, hook onto smaller neighbours, hook the stagnant stars, and shortcut."""
        moved = await self.shortcut() if self.iterations else np.zeros_like(self.live)
        self.cgm.keep(moved)
        offers = await self.least_neighbours(moved)
        neighbour = offers[:, 0]
        hooked = neighbour < self.vertices
        self.cgm.keep(hooked)
        stagnant = ~await self.changed(np.concatenate((self.parent[moved], neighbour[hooked])))
        stagnant &= self.live & ~hooked
        hooked |= stagnant & (neighbour != NONE)
        self.live &= ~hooked & ~stagnant  # a stagnant star without a neighbour is a component
        self.parent[hooked] = neighbour[hooked]
        self.forest = np.concatenate((self.forest, offers[hooked, 1:]))
        self.cgm.keep(stagnant, self.forest)
        await charge_accesses(self.cgm, neighbour, stagnant, self.live, offers[: hooked.sum()])
        await self.shortcut()
        self.iterations += 1

    async def shortcut(self) -> Mask:
        """Point each vertex at its grandparent. Return which vertices got a new parent."""
        grandparent = await fetch(self.cgm, self.n, self.parent, self.parent)
        moved: Mask = grandparent != self.parent
        self.parent[:] = grandparent
        self.cgm.keep(moved)
        await charge_accesses(self.cgm, moved)
        return moved

    async def least_neighbours(self, moved: Mask) -> Ints:
        """For each root, return the least vertex offered as its parent, and the edge to it."""
        targets, rows = await self.offers(moved)
        least = filled(self.cgm, self.n, [NONE] * rows.shape[1])
        with self.cgm.node.phase("offers"):
            await least.write(targets, rows, "min", relay=True)
        return least.local

    async def offers(self, moved: Mask) -> tuple[Ints, Ints]:
        """Make an offer for each end of an edge between trees, unless that end has just moved.

        The offer goes to the end's parent, and proposes the other end's parent. Return the vertices
        that get offers, and for each a row with the proposed parent and the edge.
        """
        ends = self.edges
        # To fetch only one word for each end, a parent that has just changed is sent as ~parent,
        # which is negative.
        if self.iterations:
            signed = np.where(moved, ~self.parent, self.parent)
            self.cgm.keep(signed)
            ends = await fetch(self.cgm, self.n, signed, ends)
        parents, unmoved = np.where(ends < 0, ~ends, ends), ends >= 0
        del ends
        self.cgm.keep(parents, unmoved)
        crossing = await self.drop_inner_edges(parents)
        parents, unmoved = parents[crossing], unmoved[crossing]
        targets = parents[unmoved]
        rows = np.column_stack(
            (parents[:, ::-1][unmoved], self.forest_rows[np.nonzero(unmoved)[0]])
        )
        self.cgm.keep(parents, unmoved, targets, rows)
        await charge_accesses(self.cgm, targets)
        return targets, rows

    async def changed(self, targets: Ints) -> Mask:
        """Return which of this node's vertices gained a child. Each node passes its new parents."""
        self.cgm.keep(targets)
        marks = filled(self.cgm, self.n, False, bool)
        await marks.write(targets, True, "max", relay=True)
        return marks.local

    async def drop_inner_edges(self, ends: Ints) -> Mask:
        """Drop the edges whose `ends` are equal. Return which edges remain."""
        crossing: Mask = ends[:, 0] != ends[:, 1]
        self.edges = self.edges[crossing]
        self.cgm.keep(crossing, self.edges)
        await charge_accesses(self.cgm, ends)
        return crossing

    @property
    def forest_rows(self) -> Ints:
        """The row that the forest stores for each edge. It is empty if no forest is wanted."""
        return self.edges if self.with_forest else self.edges[:, :0]
