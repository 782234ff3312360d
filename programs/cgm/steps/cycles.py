"""What ears and blocks both start from (section 4.4, operations 1 to 4): fundamental cycles."""

from typing import NamedTuple

import numpy as np

from ...distributed import CGM, DistributedArray
from ..components import connect
from ..euler_tour import number_forest
from ..lca import Preorder, arrange_in_preorder, common_ancestors
from .common import NONE, Ints, Mask, own_indices, step, touch
from .range_minima import range_minima


class Cycles(NamedTuple):
    """A spanning forest and the cycles that the other edges close. Vertices are in preorder."""

    tree: Preorder
    ends: Ints  # of each of this node's edges, the lesser first
    nontree: Mask  # for each of those edges
    lca: Ints  # for each nontree one
    low: Ints  # for each vertex: the least lca of a nontree edge at a descendant
    bridge: Mask  # for each vertex: is the tree edge above it on no cycle?

    @property
    def arrays(self) -> tuple[Ints, ...]:
        """What takes memory."""
        return *self.tree, *self[1:]


async def fundamental_cycles(cgm: CGM, n: int, edges: Ints) -> Cycles:
    """Find a spanning forest, number it, and work out lca(e) and low(v)."""
    own = own_indices(cgm, n)
    labels, forest = await connect(cgm, n, edges)
    numbers = await number_forest(cgm, n, forest, own[labels == own])
    with step(cgm, "low") as keep:
        tree = await arrange_in_preorder(cgm, n, numbers)
        keep(*numbers, *tree)
        known = DistributedArray(cgm, n, np.column_stack((numbers.preorder, numbers.parent)))
        found = await known.read(edges, relay=True)
        ends, nontree = np.sort(found[..., 0]), (found[..., 1] != edges[:, ::-1]).all(1)
        keep(ends, nontree)
        await touch(cgm, found)
        lca = await common_ancestors(cgm, n, tree, ends[nontree])
        keep(lca)
        low = await least_below(cgm, n, tree, ends[nontree], lca)
        await touch(cgm, low)
    return Cycles(tree, ends, nontree, lca, low, (low >= own) & (tree.parent >= 0))


async def least_below(cgm: CGM, n: int, tree: Preorder, ends: Ints, values: Ints) -> Ints:
    """For each vertex, the least value of the edges with an end in its subtree, or NONE."""
    label = DistributedArray.full(cgm, n, NONE)
    await label.write(ends, values[:, None], "min", relay=True)
    subtrees = np.column_stack((label.indices, label.indices + tree.size - 1))
    return await range_minima(cgm, label, subtrees)


async def bridge_ends(cgm: CGM, n: int, cycles: Cycles) -> Ints:
    """The bridges above this node's vertices, as pairs of the graph's own vertex numbers."""
    tree, vertex = cycles.tree, DistributedArray(cgm, n, cycles.tree.vertex)
    above = await vertex.read(tree.parent[cycles.bridge], relay=True)
    return np.sort(np.column_stack((above, tree.vertex[cycles.bridge])))
