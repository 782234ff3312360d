"""Blocks, 2-edge-connected components, bridges and cut vertices (section 4.5 of Dehne et al.)."""

from typing import NamedTuple

import numpy as np

from ncube_sim import Graph, InputError, Node, Program, Run

from ..distributed import DistributedArray, prefix_sums, sort
from ..shared.arrays import Ints
from ..shared.matrix.blocks import blocks_baseline
from ..shared.matrix.operations import FOR_BLOCKS
from ..shared.matrix.partition import Block
from ..shared.problems.graphs import BLOCKS_AND_BRIDGES, BLOCKS_TABLE, Connectivity
from .components import connect
from .cycles import Cycles, bridge_ends, count_trees, fundamental_cycles
from .lca import Preorder
from .sequential import baselines
from .steps.common import NONE, OPTIONS, charge_accesses, fetch, filled, joined, own_indices
from .steps.matrix_form import FORM, gather, list_edges, share_graph
from .steps.operations import OPERATIONS
from .steps.tracked_cgm import TrackedCGM, open_cgm


class Part(NamedTuple):
    """A node's part of the answer. `labels[i]` is the block of `edges[i]`."""

    edges: Ints
    labels: Ints
    cut_vertices: Ints
    bridges: Ints
    two_edge_components: Ints
    components: int


async def cgm_blocks(node: Node, share: Ints | Block, n: int, route: str, form: str) -> Part:
    """Blocks, cut vertices, bridges and 2-edge-connected components, in O((n + m)/p) memory."""
    with open_cgm(node, route) as cgm:
        edges = await list_edges(cgm, share)
        cycles = await fundamental_cycles(cgm, n, edges)
        with node.phase("blocks"):
            above = await label_tree_edges(cgm, n, cycles)
            labels = await fetch(cgm, n, above, cycles.ends[:, 1])
            with node.phase("cut vertices"):
                cut = await cut_vertices(cgm, n, cycles.tree, above)
            with node.phase("bridges"):
                bridges = await bridge_ends(cgm, n, cycles)
                components = await count_trees(cgm, cycles.tree)
                if form == "edges":
                    two_edge = await two_edge_components(cgm, n, cycles)
                    return Part(edges, labels, cut, bridges, two_edge, components)
        with node.phase("gather"):
            cut = await gather(cgm, cut)
            return Part(edges, labels, cut, await gather(cgm, bridges), cut[:0], components)


async def label_tree_edges(cgm: TrackedCGM, n: int, cycles: Cycles) -> Ints:
    """Return the block of the tree edge above each of this node's vertices.

    The blocks are the components of an auxiliary graph whose vertices are the tree edges. It joins
    two tree edges if a cycle goes up from one into the other, or if a nontree edge links their
    lower ends and neither is an ancestor of the other.
    """
    auxiliary = _auxiliary_edges(own_indices(cgm, n), cycles)
    cgm.keep(auxiliary)
    await charge_accesses(cgm, cycles.tree.parent, cycles.lca, auxiliary)
    with cgm.node.phase("auxiliary graph"):
        labels, _ = await connect(cgm, n, auxiliary, with_forest=False)
    return labels


def _auxiliary_edges(vertices: Ints, cycles: Cycles) -> Ints:
    parent, ends = cycles.tree.parent, cycles.ends[cycles.nontree]
    upward = np.column_stack((vertices, parent))[cycles.low < parent]
    return np.concatenate((upward, ends[cycles.lca != ends[:, 0]]))


async def cut_vertices(cgm: TrackedCGM, n: int, tree: Preorder, above: Ints) -> Ints:
    """Return this node's cut vertices, in order: those with tree edges in more than one block."""
    below = tree.parent >= 0
    least = DistributedArray(cgm, n, np.where(below, above, NONE))
    greatest = DistributedArray(cgm, n, np.where(below, above, -1))
    cgm.keep(below, least.local, greatest.local)
    await least.write(tree.parent[below], above[below], "min", keep=True, relay=True)
    await greatest.write(tree.parent[below], above[below], "max", keep=True, relay=True)
    is_cut = filled(cgm, n, False, bool)
    await is_cut.write(tree.vertex[least.local < greatest.local], True)
    cut = is_cut.indices[is_cut.local]
    cgm.keep(cut)
    await charge_accesses(cgm, below, least.local, greatest.local, is_cut.local)
    return cut


async def two_edge_components(cgm: TrackedCGM, n: int, cycles: Cycles) -> Ints:
    """Label each of this node's vertices with its 2-edge-connected component.

    The vertices are sorted by the number of bridges above them, and then in preorder. That makes
    the vertices of each component consecutive, and the first is a root or is just below a bridge.
    """
    tree, bridge = cycles.tree, cycles.bridge
    change = DistributedArray(cgm, n, bridge.astype(np.int32))
    subtree_end = (change.indices + tree.size)[bridge]
    cgm.keep(change.local, subtree_end)
    await change.write(subtree_end[subtree_end < n], -1, "sum", keep=True, relay=True)
    rows = np.column_stack(
        (await prefix_sums(cgm, change.local), tree.vertex, bridge | (tree.parent < 0))
    )
    del change, subtree_end
    cgm.keep(rows)
    await charge_accesses(cgm, rows)
    rows = (await sort(cgm, rows, keys=1)).local
    cgm.keep(rows)
    labels = filled(cgm, n, 0)
    await labels.write(rows[:, 1], await prefix_sums(cgm, rows[:, 2]) - 1)
    return labels.local


async def baseline(node: Node, graph: Graph, form: str) -> object:
    """A sequential search of adjacency lists, or of the matrix if the program starts from that."""
    return await (blocks_baseline if form == "matrix" else baselines.blocks)(node, graph)


def distribute(graph: Graph, p: int, form: str, table: str) -> list[Ints] | list[Block]:
    """A share of the edges, or of the matrix, for each node."""
    if form == "matrix" and table == "vertices":
        raise InputError("form = matrix finds no 2-edge-connected components for table = vertices")
    return share_graph(graph, p, form)


def collect(graph: Graph, run: Run, table: str, form: str = "edges") -> Connectivity:
    """Join the nodes' parts, and put the labels in the order of the graph's edges."""
    labels, cut, bridges, two_edge = joined([part[1:-1] for part in run.values])
    if form == "matrix":
        rows = np.concatenate([part.edges[:, 0] for part in run.values])
        labels = labels[np.argsort(rows, kind="stable")]
    return Connectivity(labels, cut, bridges, run.values[0].components, two_edge, table)


program = Program(
    cgm_blocks,
    name="cgm-blocks",
    problem=BLOCKS_AND_BRIDGES,
    distribute=distribute,
    collect=collect,
    baseline=baseline,
    options={"table": BLOCKS_TABLE, "form": FORM, **OPTIONS},
    operations=tuple(dict.fromkeys((*OPERATIONS, *FOR_BLOCKS))),
    takes_p="powers of two",
)
