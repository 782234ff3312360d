"""Ear decomposition (section 4.4 of Dehne et al.), which is open if the graph is biconnected.

Each nontree edge makes an ear, together with the tree edges of its cycle that are in no earlier
ear. The lca of a nontree edge is the lowest common ancestor of its ends. Any order of the edges by
lca gives an ear decomposition. To make it open, the edges with the same lca must also be in the
right order.
"""

import numpy as np

from ncube_sim import Graph, Node, Program, Run

from ..distributed import DistributedArray, sort
from ..shared.arrays import Ints
from .components import connect
from .cycles import Cycles, bridge_ends, count_trees, fundamental_cycles, least_below
from .euler_tour import number_forest
from .problems.ears import EARS, Ears
from .sequential import baselines
from .steps.common import OPTIONS, charge_accesses, fetch, filled, in_blocks, own_indices
from .steps.operations import OPERATIONS
from .steps.range_minima import range_minima
from .steps.tracked_cgm import TrackedCGM, open_cgm


async def cgm_ears(node: Node, edges: Ints, n: int, route: str) -> Ears:
    """An ear decomposition, open if the graph is biconnected, or the reason that there is none."""
    with open_cgm(node, route) as cgm:
        cycles = await fundamental_cycles(cgm, n, edges)
        with node.phase("ears"):
            components = await count_trees(cgm, cycles.tree)
            bridges = await cgm.allgather((await bridge_ends(cgm, n, cycles))[:1])
            if components > 1 or len(bridges):
                return Ears.impossible(components, bridges)
            with node.phase("order"):
                order_keys, closed = await order_within_lca(cgm, n, cycles)
            with node.phase("number"):
                return Ears(await number_ears(cgm, n, cycles, order_keys), open=closed == 1)


async def order_within_lca(cgm: TrackedCGM, n: int, cycles: Cycles) -> tuple[Ints, int]:
    """Return a key that orders the nontree edges with the same lca, and the number of closed ears.

    A cycle leaves its lca through one or two children. Its ear is open if an earlier ear contains
    the tree edge to either child. So an auxiliary graph joins the two children of each cycle, and
    its vertex 0 stands for every child that lies on a cycle with a higher lca. The edges are
    ordered outward from vertex 0, in the preorder of a spanning forest of that graph. Each
    component without vertex 0 starts with a closed ear, which begins a new block.
    """
    links = await children_on_cycles(cgm, n, cycles)
    representative = np.where(cycles.low < cycles.tree.parent, 0, own_indices(cgm, n))
    cgm.keep(links, representative)
    links = await fetch(cgm, n, representative, links)
    with cgm.node.phase("auxiliary graph"):
        labels, forest = await connect(cgm, n, links)
        (label_of_zero,) = await DistributedArray(cgm, n, labels).read([0])
        own = own_indices(cgm, n)
        is_root = np.where(labels == label_of_zero, own == 0, labels == own)
        roots, closed_ears = own[is_root], np.int32((is_root & (representative > 0)).sum())
        cgm.keep(own, is_root, roots)
        await charge_accesses(cgm, representative, is_root)
        del labels, own, is_root, representative
        numbers = await number_forest(cgm, n, forest, roots)
    order_keys = (await fetch(cgm, n, numbers.preorder, links)).min(1)
    cgm.keep(order_keys)
    await charge_accesses(cgm, links)
    return order_keys, int(await cgm.allreduce(closed_ears))


async def children_on_cycles(cgm: TrackedCGM, n: int, cycles: Cycles) -> Ints:
    """For each nontree edge, find the children of its lca that are ancestors of its two ends.

    If one end is the lca itself, the only such child is given twice. The child above an end is the
    last child that does not come after that end in preorder, so it is found as a range minimum of
    (parent, -vertex).
    """
    keys = cycles.tree.parent.astype(np.int64) * n + (n - 1 - own_indices(cgm, n))
    ends = cycles.ends[cycles.nontree]
    ends[:, 0] = np.where(ends[:, 0] == cycles.lca, ends[:, 1], ends[:, 0])
    ranges = np.column_stack((np.repeat(cycles.lca + 1, 2), ends.ravel()))
    del ends
    cgm.keep(keys, ranges)
    await charge_accesses(cgm, keys, ranges)
    least = await range_minima(cgm, DistributedArray(cgm, n, keys), ranges)
    return np.reshape(n - 1 - least % n, (-1, 2)).astype(np.int32)


async def number_ears(cgm: TrackedCGM, n: int, cycles: Cycles, order_keys: Ints) -> Ints:
    """Return the ear of each of this node's edges. A tree edge is in the first cycle through it."""
    own_ears = await places_in_order(cgm, cycles.lca, order_keys)
    ears, closing = np.empty(len(cycles.ends), np.int32), cycles.ends[cycles.nontree]
    cgm.keep(ears, closing)
    above = await least_below(cgm, n, cycles.tree, closing, own_ears)
    ears[cycles.nontree] = own_ears
    ears[~cycles.nontree] = await DistributedArray(cgm, n, above).read(
        cycles.ends[~cycles.nontree, 1]
    )
    await charge_accesses(cgm, ears)
    return ears


async def places_in_order(cgm: TrackedCGM, lca: Ints, order_keys: Ints) -> Ints:
    """Sort all nontree edges by lca and then by key. Return the positions of this node's edges."""
    first, _ = await cgm.offsets(len(order_keys))
    serial = np.arange(first, first + len(order_keys), dtype=np.int32)
    cgm.keep(serial)
    ordered = await sort(cgm, np.column_stack((lca, order_keys, serial)), keys=2)
    cgm.keep(ordered.local)
    place = filled(cgm, ordered.n, 0)
    await place.write(ordered.local[:, 2], ordered.indices)
    return await fetch(cgm, ordered.n, place.local, serial, relay=False)


def distribute(graph: Graph, p: int) -> list[Ints]:
    """A block of the edge list for each node."""
    return in_blocks(graph.edges, p)


def collect(graph: Graph, run: Run) -> Ears:
    """Join the nodes' ears. If there are none, every node has returned the same reason."""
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
