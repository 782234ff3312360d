"""Ear decomposition (section 4.4), open whenever the graph is biconnected.

Each nontree edge makes an ear, with the tree edges of its cycle that no earlier ear has. Any
order by lca gives an ear decomposition; the order among edges with one lca makes it open.
"""

import numpy as np

from ncube_sim import Graph, Node, Program, Run

from ..distributed import DistributedArray, sort
from .components import connect
from .euler_tour import number_forest
from .problems.ears import EARS, Ears
from .sequential import baselines
from .steps.common import OPTIONS, Ints, fetch, filled, in_blocks, own_indices, touch
from .steps.cycles import Cycles, bridge_ends, count_trees, fundamental_cycles, least_below
from .steps.operations import OPERATIONS
from .steps.range_minima import range_minima
from .steps.session import Session, session


async def cgm_ears(node: Node, edges: Ints, n: int, route: str) -> Ears:
    """An ear decomposition, open if the graph is biconnected, or the reason that there is none."""
    with session(node, route) as cgm:
        cycles = await fundamental_cycles(cgm, n, edges)
        with node.phase("ears"):
            components = await count_trees(cgm, cycles.tree)
            bridges = await cgm.allgather((await bridge_ends(cgm, n, cycles))[:1])
            if components > 1 or len(bridges):
                return Ears.impossible(components, bridges)
            with node.phase("order"):
                turns, closed = await order_within_lca(cgm, n, cycles)
            with node.phase("number"):
                return Ears(await number_ears(cgm, n, cycles, turns), open=closed == 1)


async def order_within_lca(cgm: Session, n: int, cycles: Cycles) -> tuple[Ints, int]:
    """A turn for each nontree edge among those with its lca, and how many ears will be closed.

    A cycle leaves its lca through one or two children, and its ear is open if an earlier ear has
    the tree edge to either. So join those children in an auxiliary graph, in which vertex 0 stands
    for every child that a cycle with a higher lca passes, and take turns outward from vertex 0.
    Each other component starts with a closed ear, and is the top of a block.
    """
    links = await children_on_cycles(cgm, n, cycles)
    standing_for = np.where(cycles.low < cycles.tree.parent, 0, own_indices(cgm, n))
    cgm.keep(links, standing_for)
    links = await fetch(cgm, n, standing_for, links)
    with cgm.node.phase("auxiliary graph"):
        labels, forest = await connect(cgm, n, links)
        (of_zero,) = await DistributedArray(cgm, n, labels).read([0])
        own = own_indices(cgm, n)
        is_root = np.where(labels == of_zero, own == 0, labels == own)
        roots, tops = own[is_root], np.int32((is_root & (standing_for > 0)).sum())
        cgm.keep(own, is_root, roots)
        await touch(cgm, standing_for, is_root)
        del labels, own, is_root, standing_for
        numbers = await number_forest(cgm, n, forest, roots)
    turns = (await fetch(cgm, n, numbers.preorder, links)).min(1)
    cgm.keep(turns)
    await touch(cgm, links)
    return turns, int(await cgm.allreduce(tops))


async def children_on_cycles(cgm: Session, n: int, cycles: Cycles) -> Ints:
    """For each nontree edge, the children of its lca above its two ends, or the only one twice.

    That is the last child up to the end in preorder: a range minimum of (parent, -vertex).
    """
    keys = cycles.tree.parent.astype(np.int64) * n + (n - 1 - own_indices(cgm, n))
    ends = cycles.ends[cycles.nontree]
    ends[:, 0] = np.where(ends[:, 0] == cycles.lca, ends[:, 1], ends[:, 0])
    ranges = np.column_stack((np.repeat(cycles.lca + 1, 2), ends.ravel()))
    del ends
    cgm.keep(keys, ranges)
    await touch(cgm, keys, ranges)
    least = await range_minima(cgm, DistributedArray(cgm, n, keys), ranges)
    return np.reshape(n - 1 - least % n, (-1, 2)).astype(np.int32)


async def number_ears(cgm: Session, n: int, cycles: Cycles, turns: Ints) -> Ints:
    """The ear of each of this node's edges. A tree edge joins the first cycle that passes it."""
    own_ears = await places_in_order(cgm, cycles.lca, turns)
    ears, closing = np.empty(len(cycles.ends), np.int32), cycles.ends[cycles.nontree]
    cgm.keep(ears, closing)
    above = await least_below(cgm, n, cycles.tree, closing, own_ears)
    ears[cycles.nontree] = own_ears
    ears[~cycles.nontree] = await DistributedArray(cgm, n, above).read(
        cycles.ends[~cycles.nontree, 1]
    )
    await touch(cgm, ears)
    return ears


async def places_in_order(cgm: Session, lca: Ints, turns: Ints) -> Ints:
    """The place of each of this node's nontree edges among all, by lca and then by turn."""
    first, _ = await cgm.offsets(len(turns))
    serial = np.arange(first, first + len(turns), dtype=np.int32)
    cgm.keep(serial)
    ordered = await sort(cgm, np.column_stack((lca, turns, serial)), keys=2)
    cgm.keep(ordered.local)
    place = filled(cgm, ordered.n, 0)
    await place.write(ordered.local[:, 2], ordered.indices)
    return await fetch(cgm, ordered.n, place.local, serial, relay=False)


def distribute(graph: Graph, p: int) -> list[Ints]:
    """A block of the edge list for each node."""
    return in_blocks(graph.edges, p)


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
    distribute=distribute,
    collect=collect,
    baseline=baselines.ears,
    options=OPTIONS,
    operations=OPERATIONS,
    takes_p="powers of two",
)
