"""Blocks, 2-edge-connected components, bridges and cut vertices (section 4.5)."""

import numpy as np

from ncube_sim import Graph, Node, Program, Run

from ..distributed import CGM, DistributedArray, prefix_sums, sort
from .components import connect, share_edges
from .lca import Preorder
from .problems.graphs import BLOCKS_AND_BRIDGES, BLOCKS_TABLE, Connectivity
from .sequential import baselines
from .steps.common import NONE, OPTIONS, Ints, joined, own_indices, session, step, touch
from .steps.cycles import Cycles, bridge_ends, fundamental_cycles
from .steps.operations import OPERATIONS


async def cgm_blocks(node: Node, edges: Ints, n: int, route: str) -> tuple[Ints, ...]:
    """Blocks, cut vertices, bridges and 2-edge-connected components, in O((n + m)/p) memory."""
    with session(node, route) as cgm:
        cycles = await fundamental_cycles(cgm, n, edges)
        tree = cycles.tree
        with step(cgm, "blocks") as keep:
            keep(*cycles.arrays)
            above = await label_tree_edges(cgm, n, cycles)
            labels = await DistributedArray(cgm, n, above).read(cycles.ends[:, 1], relay=True)
            keep(above, labels)
            with step(cgm, "cut vertices"):
                cut = await cut_vertices(cgm, n, tree, above)
            with step(cgm, "bridges"):
                bridges = await bridge_ends(cgm, n, cycles)
                two_edge = await two_edge_components(cgm, n, cycles)
    return labels, cut, bridges, tree.vertex[tree.parent < 0], two_edge


async def label_tree_edges(cgm: CGM, n: int, cycles: Cycles) -> Ints:
    """The block of the tree edge above each vertex, as a component of an auxiliary graph.

    Two tree edges are joined if a cycle passes from one up into the other, or if a nontree edge
    links their lower ends and neither is above the other.
    """
    parent, ends = cycles.tree.parent, cycles.ends[cycles.nontree]
    upward = np.column_stack((own_indices(cgm, n), parent))[cycles.low < parent]
    auxiliary = np.concatenate((upward, ends[cycles.lca != ends[:, 0]]))
    await touch(cgm, parent, cycles.lca, auxiliary)
    with step(cgm, "auxiliary graph") as keep:
        keep(auxiliary)
        labels, _ = await connect(cgm, n, auxiliary, with_forest=False)
    return labels


async def cut_vertices(cgm: CGM, n: int, tree: Preorder, above: Ints) -> Ints:
    """The vertices whose tree edges are not all in one block."""
    below = tree.parent >= 0
    least = DistributedArray(cgm, n, np.where(below, above, NONE))
    greatest = DistributedArray(cgm, n, np.where(below, above, -1))
    await least.write(tree.parent[below], above[below], "min", keep=True, relay=True)
    await greatest.write(tree.parent[below], above[below], "max", keep=True, relay=True)
    await touch(cgm, below, least.local, greatest.local)
    return tree.vertex[least.local < greatest.local]


async def two_edge_components(cgm: CGM, n: int, cycles: Cycles) -> Ints:
    """A label for each of this node's vertices, equal where no bridge lies between.

    Sorted by the number of bridges above them, and then in preorder, the vertices of a component
    are consecutive, and the first is a root or hangs from a bridge.
    """
    tree, bridge = cycles.tree, cycles.bridge
    change = DistributedArray(cgm, n, bridge.astype(np.int32))
    past = (change.indices + tree.size)[bridge]
    await change.write(past[past < n], -1, "sum", keep=True, relay=True)
    rows = await prefix_sums(cgm, change.local), tree.vertex, bridge | (tree.parent < 0)
    await touch(cgm, *rows)
    ordered = await sort(cgm, np.column_stack(rows), keys=1)
    _, vertex, is_first = ordered.local.T
    labels = DistributedArray.full(cgm, n, 0)
    await labels.write(vertex, await prefix_sums(cgm, is_first) - 1)
    return labels.local


def collect(graph: Graph, run: Run, table: str) -> Connectivity:
    """The label of every edge and vertex, and the lists of cut vertices and bridges."""
    labels, cut, bridges, roots, two_edge = joined(run.values)
    return Connectivity(labels, np.sort(cut), bridges, len(roots), two_edge, table)


program = Program(
    cgm_blocks,
    name="cgm-blocks",
    problem=BLOCKS_AND_BRIDGES,
    distribute=share_edges,
    collect=collect,
    baseline=baselines.blocks,
    options={"table": BLOCKS_TABLE, **OPTIONS},
    operations=OPERATIONS,
)
