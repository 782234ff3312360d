"""The steps that both blocks programs use (Woo and Sahni, Figures 2 and 7).

A class is a set of tree edges that are known to be in the same block.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ncube_sim import Blocks, Graph, Node, Run, kernel

from .components import merge_to_root, spanning_forest
from .depth_first import depth_first
from .entries import own_edges
from .operations import CLASSIFY_EDGE
from .partition import VERTEX, Block, Edges, entry_counts, rectangle
from .structure import Structure
from .trees import Ints

Classes = NDArray[np.uint16]


class Part(NamedTuple):
    """A node's part of the answer. `whole` describes the whole graph, and only node 0 has it."""

    rows: NDArray[np.int64]
    edges_in_row: NDArray[np.int64]
    labels: Classes
    whole: tuple[NDArray[np.intp], Edges, int] | None  # cut vertices, bridges, components


async def spanning_tree(node: Node, rows: Block) -> Edges:
    """Steps 1a and 1b: find a spanning forest of the whole graph, and give it to every node.

    Args:
        node: The node. All nodes must call this.
        rows: Its part of the matrix.

    Returns:
        The edges of the forest.
    """
    with node.phase("spanning tree"):
        structure = await spanning_forest(node, rows)
        await merge_to_root(node, structure)
    with node.phase("broadcast tree"):
        tree: Edges = await node.bcast(structure.edges)
    return tree


async def merge_classes(node: Node, classes: Structure) -> Classes:
    """Merge all nodes' classes of tree edges up the binary tree, and broadcast the result.

    Args:
        node: The node. All nodes must call this.
        classes: Its own classes, as the sets of a structure.

    Returns:
        The label of each tree edge's class.
    """
    with node.phase("merge classes"):
        await merge_to_root(node, classes)
        roots = (await classes.roots()).astype(VERTEX) if node.rank == 0 else None
    with node.phase("broadcast classes"):
        merged: Classes = await node.bcast(roots)
    return merged


async def label_edges(
    node: Node, rows: Block, tree: Edges, number: Ints, block: Classes, timed: bool = True
) -> Part:
    """The last step: give each of this node's edges the label of its block.

    Node 0 also labels the tree's edges, from which it finds the cut vertices and the bridges.

    Args:
        node: The node.
        rows: Its whole rows of the matrix. Only the entries right of the diagonal are tested.
        tree: The edges of a spanning forest.
        number: A number for each vertex, such as its place in preorder.
        block: A label for each such number. An edge gets the label of its end with the larger one.
        timed: Whether the step takes simulated time. The paper's times leave it out.

    Returns:
        The node's part of the answer, for `collect_blocks`.
    """
    with node.phase("label edges"):
        edges_at = np.zeros(rows.n, np.int64)
        pieces = (_edge_labels(piece, number, block, edges_at) for piece in own_edges(rows))
        labels = np.concatenate([np.empty(0, VERTEX), *pieces])
        edges_in_row, placed, whole = edges_at[rows.rows], len(labels), None
        if node.rank == 0:
            tree_labels = _edge_labels(tree, number, block, edges_at)
            whole = _cut_vertices_and_bridges(rows.n, tree, tree_labels)
            placed += len(tree)
        if timed:
            node.hold("labels", labels.nbytes)
            entries = int((rows.n - 1 - rows.rows).sum())
            await node.compute(entry_counts(rows, entries) | {CLASSIFY_EDGE: placed})
    return Part(rows.rows, edges_in_row, labels, whole)


async def blocks_baseline(node: Node, graph: Graph, time_last_step: bool = True) -> Part:
    """The sequential program for blocks: Hopcroft and Tarjan's search of the whole matrix.

    It ends with `label_edges`, as the parallel programs do.

    Args:
        node: The one node.
        graph: The whole graph.
        time_last_step: Whether labelling the edges takes simulated time.

    Returns:
        The whole answer, as the only part for `collect_blocks`.
    """
    whole = rectangle(graph, range(graph.n), range(graph.n))
    found = await depth_first(node, whole)
    labels = found.block.astype(VERTEX)
    return await label_edges(node, whole, found.tree, found.number, labels, time_last_step)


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


def collect_blocks(graph: Graph, run: Run) -> Blocks:
    """Join the parts that `label_edges` gave. This is a blocks program's `collect`.

    Args:
        graph: The whole graph.
        run: The run, in which each node has returned its part.

    Returns:
        The answer, with the labels in the order of the graph's edges.
    """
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
