"""The steps that both blocks programs use (Woo and Sahni, Figures 2 and 7).

A class is a set of tree edges that are known to be in the same block.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ncube_sim import Blocks, Graph, Node, Option, Run, kernel

from ..shared.matrix.block_operations import CLASSIFY_EDGE
from ..shared.matrix.components import merge_to_root, spanning_forest
from ..shared.matrix.entries import own_edges, scan_counts
from ..shared.matrix.operations import TRIANGLE_INDEX
from ..shared.matrix.partition import Block
from ..shared.matrix.search import VERTEX, Edges
from ..shared.matrix.structure import Structure
from ..shared.matrix.trees import Ints

Classes = NDArray[np.uint16]

TIME_LAST_STEP = Option(True, "Charge for labelling the edges; the paper's times leave it out.")


class Part(NamedTuple):
    """A node's part of the answer. `whole` describes the whole graph, and only node 0 has it."""

    rows: NDArray[np.int64]
    edges_in_row: NDArray[np.int64]
    labels: Classes
    whole: tuple[NDArray[np.intp], Edges, int] | None  # cut vertices, bridges, components


async def spanning_tree(node: Node, rows: Block) -> Edges:
    """Steps 1a and 1b: find a spanning forest of the graph, and give its edges to every node."""
    with node.phase("spanning tree"):
        structure = await spanning_forest(node, rows, [TRIANGLE_INDEX])
        await merge_to_root(node, structure)
    with node.phase("broadcast tree"):
        tree: Edges = await node.bcast(structure.edges)
    return tree


async def merge_classes(node: Node, classes: Structure) -> Classes:
    """Merge every node's classes of tree edges up the binary tree, and broadcast the result."""
    with node.phase("merge classes"):
        await merge_to_root(node, classes)
        roots = None
        if node.rank == 0:
            roots, counts = classes.roots()
            await node.compute(counts)
    with node.phase("broadcast classes"):
        merged: Classes = await node.bcast(None if roots is None else roots.astype(VERTEX))
    return merged


async def label_edges(
    node: Node, rows: Block, tree: Edges, number: Ints, block: Classes, timed: bool
) -> Part:
    """The last step: give each of this node's edges the label of its block.

    The label is `block[i]`, where i is the larger `number` of the edge's two ends. The step takes
    simulated time only if `timed` is true.
    """
    with node.phase("label edges"):
        edges_at = np.zeros(rows.n, np.int64)
        pieces = (_edge_labels(piece, number, block, edges_at) for piece in own_edges(rows))
        labels = np.concatenate([np.empty(0, VERTEX), *pieces])
        edges_in_row, whole = edges_at[rows.rows], None
        node.hold("labels", labels.nbytes if timed else 0)
        if node.rank == 0:
            whole = _cut_vertices_and_bridges(
                rows.n, tree, _edge_labels(tree, number, block, edges_at)
            )
        if timed:
            placed = len(labels) + (len(tree) if whole else 0)
            await node.compute(scan_counts(rows) | {CLASSIFY_EDGE: placed})
    return Part(rows.rows, edges_in_row, labels, whole)


@kernel
def _edge_labels(
    edges: Edges, number: Ints, block: Classes, edges_at: NDArray[np.int64]
) -> Classes:
    """Return each edge's label, and count in `edges_at` the edges that start at each vertex."""
    labels = np.empty(len(edges), VERTEX)
    for index in range(len(edges)):
        labels[index] = block[max(number[edges[index, 0]], number[edges[index, 1]])]
        edges_at[edges[index, 0]] += 1
    return labels


def _cut_vertices_and_bridges(
    n: int, tree: Edges, labels: Classes
) -> tuple[NDArray[np.intp], Edges, int]:
    """Return the cut vertices, the bridges and the number of components.

    A cut vertex has tree edges in two blocks. A block with only one tree edge is a bridge.
    """
    ends, at_ends = tree.ravel(), np.repeat(labels, 2)
    some_block = np.zeros(n, VERTEX)
    some_block[ends] = at_ends
    cut_vertices = np.unique(ends[some_block[ends] != at_ends]).astype(np.intp)
    return cut_vertices, tree[np.bincount(labels, minlength=n)[labels] == 1], n - len(tree)


def collect(graph: Graph, run: Run) -> Blocks:
    """Put the nodes' labels in the order of the graph's edges."""
    parts: list[Part] = run.values
    starts = np.zeros(graph.n + 1, np.int64)
    for part in parts:
        starts[part.rows + 1] = part.edges_in_row
    starts = np.cumsum(starts)
    labels = np.empty(graph.m, VERTEX)
    for part in parts:
        done = 0
        for start, count in zip(
            starts[part.rows].tolist(), part.edges_in_row.tolist(), strict=True
        ):
            labels[start : start + count] = part.labels[done : done + count]
            done += count
    assert parts[0].whole is not None
    return Blocks(labels, *parts[0].whole)
