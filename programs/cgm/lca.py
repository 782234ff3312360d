"""Lowest common ancestors for a batch of queries (section 4.2 of Dehne et al.).

Only the first appearance of each vertex in the Euler tour is kept, which lists the vertices in
preorder. In the part of that list after u and up to v, the vertices of least depth are children of
the lowest common ancestor of u and v.
"""

from typing import NamedTuple

import numpy as np

from ncube_sim import Node, Program, Run

from ..distributed import DistributedArray
from ..shared.arrays import Ints
from .euler_tour import Numbers, number_forest, share_tree
from .problems.queries import LCA, QUERIES, SHAPE, Queries
from .sequential import baselines
from .steps.common import OPTIONS, charge_accesses, fetch, filled, in_blocks, own_indices
from .steps.operations import OPERATIONS
from .steps.range_minima import range_minima
from .steps.tracked_cgm import TrackedCGM, open_cgm


class Preorder(NamedTuple):
    """A block of a forest's vertices in preorder. `parent` is a preorder number, or -1."""

    vertex: Ints
    parent: Ints
    size: Ints


async def arrange_in_preorder(cgm: TrackedCGM, n: int, numbers: Numbers) -> Preorder:
    """Rearrange the vertices so that the one with preorder number i is at index i."""
    rows = np.column_stack((own_indices(cgm, n), numbers.parent, numbers.size))
    below = numbers.parent >= 0
    cgm.keep(rows, below)
    rows[below, 1] = await DistributedArray(cgm, n, numbers.preorder).read(
        numbers.parent[below], relay=True
    )
    await charge_accesses(cgm, below)
    table = filled(cgm, n, (0, 0, 0))
    await table.write(numbers.preorder, rows)
    return Preorder(*table.local.T)


async def common_ancestors(cgm: TrackedCGM, n: int, tree: Preorder, pairs: Ints) -> Ints:
    """The lowest common ancestor of each pair u ≤ v in one tree, all as preorder numbers."""
    with cgm.node.phase("lca"):
        ancestors, differ = pairs[:, 0].copy(), pairs[:, 0] != pairs[:, 1]
        ranges = pairs[differ] + np.array([1, 0], np.int32)
        cgm.keep(ancestors, differ, ranges)
        await charge_accesses(cgm, pairs)
        ancestors[differ] = await range_minima(cgm, DistributedArray(cgm, n, tree.parent), ranges)
    return ancestors


async def cgm_lca(node: Node, share: tuple[Ints, Ints, Ints], n: int, route: str) -> Ints:
    """The lowest common ancestors of a batch of pairs, by an Euler tour and range minima."""
    edges, roots, pairs = share
    with open_cgm(node, route) as cgm:
        numbers = await number_forest(cgm, n, edges, roots)
        with node.phase("queries"):
            tree = await arrange_in_preorder(cgm, n, numbers)
            pairs = await fetch(cgm, n, numbers.preorder, pairs)
            pairs.sort()
            del numbers
            return await fetch(cgm, n, tree.vertex, await common_ancestors(cgm, n, tree, pairs))


def distribute(batch: Queries, p: int) -> list[tuple[Ints, Ints, Ints]]:
    """A block of the edges and a block of the queries for each node."""
    shares = zip(share_tree(batch.edges, batch.root, p), in_blocks(batch.pairs, p), strict=True)
    return [(*tree, pairs) for tree, pairs in shares]


def collect(batch: Queries, run: Run) -> Ints:
    """The ancestor for every query."""
    return np.concatenate(run.values)


program = Program(
    cgm_lca,
    name="cgm-lca",
    problem=LCA,
    distribute=distribute,
    collect=collect,
    baseline=baselines.lca,
    options={"shape": SHAPE, "queries": QUERIES, **OPTIONS},
    operations=OPERATIONS,
    takes_p="powers of two",
)
