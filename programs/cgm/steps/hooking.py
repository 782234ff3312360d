"""Step 1 of Algorithm 3: iterations of Shiloach and Vishkin's hooking and shortcutting."""

import numpy as np

from ...distributed import CGM, DistributedArray
from .common import NONE, Ints, Mask, own_indices, step, touch


class Trees:
    """The trees of parent pointers so far, and the edges that may still join two of them.

    Each edge has a witness: the columns that go into the spanning forest if the edge does.
    """

    def __init__(self, cgm: CGM, n: int, edges: Ints, witnesses: Ints) -> None:
        self.cgm, self.n = cgm, n
        self.vertices = own_indices(cgm, n)
        self.parent = self.vertices.copy()
        self.live: Mask = np.ones(len(self.parent), bool)  # the roots not known to be finished
        self.edges, self.witnesses = edges, witnesses
        self.forest = witnesses[:0]
        self.iterations = 0

    async def hook_until_few(self) -> None:
        """Iterate until at most n/p trees are live. Their heights shrink by a third each time."""
        few = -(-self.n // self.cgm.node.size)
        while await self.cgm.allreduce(np.int32(self.live.sum())) > few:
            await self.iterate()

    async def iterate(self) -> None:
        """Shortcut, hook onto smaller neighbours, hook the stagnant stars, and shortcut."""
        moved = await self.shortcut() if self.iterations else np.zeros_like(self.live)
        offers = await self.least_neighbours(moved)
        neighbour = offers[:, 0]
        hooked = neighbour < self.vertices
        stagnant = self.live & ~hooked & ~await self.changed(self.parent[moved], neighbour[hooked])
        hooked |= stagnant & (neighbour != NONE)
        self.live &= ~hooked & ~stagnant  # a stagnant star without a neighbour is a component
        self.parent[hooked] = neighbour[hooked]
        self.forest = np.concatenate((self.forest, offers[hooked, 1:]))
        await touch(self.cgm, neighbour, stagnant, self.live, offers[hooked])
        await self.shortcut()
        self.iterations += 1

    async def shortcut(self) -> Mask:
        """Point each vertex at its grandparent. Return those that this moved."""
        grandparent = await self.read(self.parent, self.parent)
        moved: Mask = grandparent != self.parent
        self.parent[:] = grandparent
        await touch(self.cgm, moved)
        return moved

    async def least_neighbours(self, moved: Mask) -> Ints:
        """For each root, the least parent across an edge from it or its children, and a witness."""
        ends = self.edges
        if self.iterations:  # one word holds both the parent and, as its sign, whether it is new
            ends = await self.read(np.where(moved, ~self.parent, self.parent), ends)
        parents = np.where(ends < 0, ~ends, ends)
        crossing = await self.drop_inner_edges(parents)
        edge, side = np.nonzero(ends[crossing] >= 0)
        parents = parents[crossing]
        rows = np.column_stack((parents[edge, 1 - side], self.witnesses[edge]))
        await touch(self.cgm, edge)
        offers = DistributedArray.full(self.cgm, self.n, [NONE] * rows.shape[1])
        with step(self.cgm, "offers") as keep:
            keep(parents, offers.local)
            await offers.write(parents[edge, side], rows, "min", relay=True)
        return offers.local

    async def changed(self, *targets: Ints) -> Mask:
        """Which of this node's vertices gained a child, given every node's new parents."""
        marks = DistributedArray.full(self.cgm, self.n, False, bool)
        await marks.write(np.concatenate(targets), True, "max", relay=True)
        return marks.local

    async def drop_inner_edges(self, ends: Ints) -> Mask:
        """Forget the edges whose `ends` are equal. Return which ones stay."""
        crossing: Mask = ends[:, 0] != ends[:, 1]
        self.edges, self.witnesses = self.edges[crossing], self.witnesses[crossing]
        await touch(self.cgm, ends)
        return crossing

    async def read(self, values: Ints, vertices: Ints) -> Ints:
        """The values of any vertices, given those of this node's own."""
        return await DistributedArray(self.cgm, self.n, values).read(vertices, relay=True)
