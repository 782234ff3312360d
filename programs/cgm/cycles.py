"""The fundamental cycles of a spanning forest, from which both ears and blocks are found.

These are operations 1 to 4 in section 4.4 of Dehne et al.
"""

from typing import NamedTuple

import numpy as np

from ..shared.arrays import Ints, Mask
from .components import connect
from .euler_tour import Numbers, number_forest
from .lca import Preorder, arrange_in_preorder, common_ancestors
from .steps.common import NONE, charge_accesses, fetch, filled, own_indices
from .steps.range_minima import range_minima
from .steps.tracked_cgm import TrackedCGM


class Cycles(NamedTuple):
    """A spanning forest, and the cycles that the other edges close.

    Every vertex is identified by its preorder number.
    """

    tree: Preorder
    ends: Ints  # the ends of each of this node's edges, the smaller first
    nontree: Mask  # for each of those edges, whether it is outside the forest
    lca: Ints  # for each nontree edge, the lowest common ancestor of its ends
    low: Ints  # for each vertex, the least lca of the nontree edges that touch its subtree
    bridge: Mask  # for each vertex, whether the tree edge above it is on no cycle


async def fundamental_cycles(cgm: TrackedCGM, n: int, edges: Ints) -> Cycles:
    """Find a spanning forest, number it, and work out lca(e) and low(v)."""
    numbers = await number_spanning_forest(cgm, n, edges)
    with cgm.node.phase("low"):
        tree = await arrange_in_preorder(cgm, n, numbers)
        ends, nontree = await renumber_edges(cgm, n, numbers, edges)
        del numbers
        closing = ends[nontree]
        cgm.keep(closing)
        lca = await common_ancestors(cgm, n, tree, closing)
        low = await least_below(cgm, n, tree, closing, lca)
        bridge = (low >= own_indices(cgm, n)) & (tree.parent >= 0)
        cgm.keep(bridge)
        await charge_accesses(cgm, low)
    return Cycles(tree, ends, nontree, lca, low, bridge)


async def number_spanning_forest(cgm: TrackedCGM, n: int, edges: Ints) -> Numbers:
    """Root a spanning forest at the vertices that label its trees, and number it."""
    roots, forest = await connect(cgm, n, edges)
    roots = roots[roots == own_indices(cgm, n)]
    cgm.keep(roots)
    return await number_forest(cgm, n, forest, roots)


async def renumber_edges(
    cgm: TrackedCGM, n: int, numbers: Numbers, edges: Ints
) -> tuple[Ints, Mask]:
    """Each edge's ends as preorder numbers, the lesser first, and whether it is a nontree edge."""
    known = np.column_stack((numbers.preorder, numbers.parent))
    cgm.keep(known)
    found = await fetch(cgm, n, known, edges)
    ends, nontree = np.sort(found[..., 0]), (found[..., 1] != edges[:, ::-1]).all(1)
    cgm.keep(ends, nontree)
    await charge_accesses(cgm, found)
    return ends, nontree


async def least_below(cgm: TrackedCGM, n: int, tree: Preorder, ends: Ints, values: Ints) -> Ints:
    """For each vertex, the least value of the edges with an end in its subtree, or NONE."""
    label = filled(cgm, n, NONE)
    await label.write(ends, values[:, None], "min", relay=True)
    subtrees = np.column_stack((label.indices, label.indices + tree.size - 1))
    cgm.keep(subtrees)
    return await range_minima(cgm, label, subtrees)


async def bridge_ends(cgm: TrackedCGM, n: int, cycles: Cycles) -> Ints:
    """The bridges above this node's vertices, as pairs of the graph's own vertex numbers."""
    tree = cycles.tree
    pairs = np.column_stack((tree.parent[cycles.bridge], tree.vertex[cycles.bridge]))
    cgm.keep(pairs)
    pairs[:, 0] = await fetch(cgm, n, tree.vertex, pairs[:, 0])
    pairs.sort()
    await charge_accesses(cgm, cycles.bridge, pairs)
    return pairs


async def count_trees(cgm: TrackedCGM, tree: Preorder) -> int:
    """The number of components, on every node."""
    await charge_accesses(cgm, tree.parent)
    return int(await cgm.allreduce(np.int32((tree.parent < 0).sum())))
