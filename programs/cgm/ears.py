"""Ear decomposition (section 4.4), open whenever the graph is biconnected.

Each nontree edge makes an ear, with the tree edges of its cycle that no earlier ear has. Any
order by lca gives an ear decomposition; the order among edges with one lca makes it open.
"""

import numpy as np

from ncube_sim import Graph, Node, Program, Run

from ..distributed import CGM, DistributedArray, sort
from .components import connect, share_edges
from .euler_tour import number_forest
from .problems.ears import EARS, Ears
from .sequential import baselines
from .steps.common import OPTIONS, Ints, own_indices, session, step, touch
from .steps.cycles import Cycles, bridge_ends, fundamental_cycles, least_below
from .steps.operations import OPERATIONS
from .steps.range_minima import range_minima


async def cgm_ears(node: Node, edges: Ints, n: int, route: str) -> Ears:
    """An ear decomposition, open if the graph is biconnected, or the reason that there is none."""
    with session(node, route) as cgm:
        cycles = await fundamental_cycles(cgm, n, edges)
        with step(cgm, "ears") as keep:
            keep(*cycles.arrays)
            components = int(await cgm.allreduce(np.int32((cycles.tree.parent < 0).sum())))
            bridges = await cgm.allgather((await bridge_ends(cgm, n, cycles))[:1])
            if components > 1 or len(bridges):
                return Ears.impossible(components, bridges)
            with step(cgm, "order"):
                turns, closed = await order_within_lca(cgm, n, cycles)
                keep(turns)
            with step(cgm, "number"):
                return Ears(await number_ears(cgm, n, cycles, turns), open=closed == 1)


async def order_within_lca(cgm: CGM, n: int, cycles: Cycles) -> tuple[Ints, int]:
    """A turn for each nontree edge among those with its lca, and how many ears will be closed.

    A cycle leaves its lca through one or two children, and its ear is open if an earlier ear has
    the tree edge to either. So join those children in an auxiliary graph, in which vertex 0 stands
    for every child that a cycle with a higher lca passes, and take turns outward from vertex 0.
    Each other component starts with a closed ear, and is the top of a block.
    """
    own, reached = own_indices(cgm, n), cycles.low < cycles.tree.parent
    standing_for = DistributedArray(cgm, n, np.where(reached, 0, own))
    links = await standing_for.read(await children_on_cycles(cgm, n, cycles), relay=True)
    with step(cgm, "auxiliary graph") as keep:
        keep(links)
        labels, forest = await connect(cgm, n, links)
        (of_zero,) = await DistributedArray(cgm, n, labels).read([0])
        is_root = np.where(labels == of_zero, own == 0, labels == own)
        await touch(cgm, reached, is_root)
        numbers = await number_forest(cgm, n, forest, own[is_root])
    turns = await DistributedArray(cgm, n, numbers.preorder).read(links, relay=True)
    await touch(cgm, turns)
    closed = await cgm.allreduce(np.int32((is_root & ~reached & (own > 0)).sum()))
    return turns.min(1), int(closed)


async def children_on_cycles(cgm: CGM, n: int, cycles: Cycles) -> Ints:
    """For each nontree edge, the children of its lca above its two ends, or the only one twice.

    That is the last child up to the end in preorder: a range minimum of (parent, -vertex).
    """
    lca, ends = cycles.lca[:, None], cycles.ends[cycles.nontree]
    ends = np.where(ends == lca, ends[:, 1:], ends)
    keys = cycles.tree.parent.astype(np.int64) * n + (n - 1 - own_indices(cgm, n))
    ranges = np.column_stack((np.repeat(lca + 1, 2), ends.ravel()))
    await touch(cgm, keys, ranges)
    least = await range_minima(cgm, DistributedArray(cgm, n, keys), ranges)
    return np.reshape(n - 1 - least % n, (-1, 2)).astype(np.int32)


async def number_ears(cgm: CGM, n: int, cycles: Cycles, turns: Ints) -> Ints:
    """The ear of each of this node's edges. A tree edge joins the first cycle that passes it."""
    first, _ = await cgm.offsets(len(turns))
    serial = np.arange(first, first + len(turns), dtype=np.int32)
    ordered = await sort(cgm, np.column_stack((cycles.lca, turns, serial)), keys=2)
    place = DistributedArray.full(cgm, ordered.n, 0)
    await place.write(ordered.local[:, 2], ordered.indices)
    ears, nontree = np.empty(len(cycles.ends), np.int32), cycles.nontree
    ears[nontree] = await place.read(serial)
    above = await least_below(cgm, n, cycles.tree, cycles.ends[nontree], ears[nontree])
    ears[~nontree] = await DistributedArray(cgm, n, above).read(cycles.ends[~nontree, 1])
    await touch(cgm, ears)
    return ears


def collect(graph: Graph, run: Run) -> Ears:
    """The ear of every edge, or the obstacle that every node knows."""
    first: Ears = run.values[0]
    if first.labels is None:
        return first
    return Ears(np.concatenate([part.labels for part in run.values]), first.open)


program = Program(
    cgm_ears,
    name="cgm-ears",
    problem=EARS,
    distribute=share_edges,
    collect=collect,
    baseline=baselines.ears,
    options=OPTIONS,
    operations=OPERATIONS,
)
