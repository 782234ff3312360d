"""Tarjan and Vishkin's algorithm, adapted to a hypercube (Woo and Sahni, Figure 2).

A vertex is identified by its preorder number, and the tree edge from v to its parent by v. low(v)
and high(v) are the least and the greatest vertex that is in the subtree of v, or is joined to that
subtree by a non-tree edge.
"""

import numpy as np

from ncube_sim import BLOCKS, Node, Program, kernel

from ..shared.matrix.block_baseline import sequential
from ..shared.matrix.block_operations import (
    BLOCK_OPERATIONS,
    CLASSIFY_EDGE,
    LOW_HIGH_EDGE,
    LOW_HIGH_VERTEX,
    TREE_EDGE,
    TREE_VERTEX,
)
from ..shared.matrix.components import children, parent
from ..shared.matrix.entries import own_edges, scan_counts
from ..shared.matrix.operations import FIND, FIND_STEP, INIT_VERTEX, UNION
from ..shared.matrix.partition import Block, balanced_triangle
from ..shared.matrix.search import VERTEX, Edges
from ..shared.matrix.structure import Structure
from ..shared.matrix.trees import Ints, Preorder, preorder
from .steps import TIME_LAST_STEP, Part, collect, label_edges, merge_classes, spanning_tree

LowHigh = Edges  # a row (low, high) for each vertex


async def tarjan_vishkin(node: Node, rows: Block, time_last_step: bool = True) -> Part:
    """Blocks from the components of an auxiliary graph on the edges of a spanning tree."""
    tree = await spanning_tree(node, rows)
    with node.phase("preorder"):
        order = preorder(rows.n, tree)
        node.hold("tree", 10 * rows.n * VERTEX().itemsize)
        await node.compute({TREE_EDGE: len(tree), TREE_VERTEX: rows.n})
    with node.phase("low and high"):
        low_high = await own_low_and_high(node, rows, order)
    with node.phase("combine low and high"):
        await combine_at_root(node, low_high)
    with node.phase("broadcast low and high"):
        low_high = await node.bcast(low_high)
    with node.phase("auxiliary graph"):
        classes = await own_classes(node, rows, order, low_high)
    block = await merge_classes(node, classes)
    return await label_edges(node, rows, tree, order.number, block, time_last_step)


async def own_low_and_high(node: Node, rows: Block, order: Preorder) -> LowHigh:
    """Step 2a: compute low and high from this node's edges only."""
    low_high = np.repeat(np.arange(rows.n, dtype=VERTEX), 2).reshape(-1, 2)
    edges = sum(
        _apply_nontree_edges(piece, order.number, order.parent, low_high)
        for piece in own_edges(rows)
    )
    counts = {
        INIT_VERTEX: rows.n,
        LOW_HIGH_EDGE: edges,
        LOW_HIGH_VERTEX: _pass_to_parents(order.parent, low_high),
    }
    await node.compute(scan_counts(rows) | counts)
    return low_high


async def combine_at_root(node: Node, low_high: LowHigh) -> None:
    """Step 2b: send the values up the merge tree, keeping the least low and the greatest high."""
    for child in children(node):
        other = await node.recv(child, "low and high")
        np.minimum(low_high[:, 0], other[:, 0], out=low_high[:, 0])
        np.maximum(low_high[:, 1], other[:, 1], out=low_high[:, 1])
        await node.compute({LOW_HIGH_VERTEX: len(low_high)})
    if node.rank != 0:
        await node.send(low_high, parent(node), "low and high")


async def own_classes(node: Node, rows: Block, order: Preorder, low_high: LowHigh) -> Structure:
    """Steps 3 and 4a: find the edges of the auxiliary graph G'' that this node's edges give.

    Those edges are not stored. Each is merged into the union-find structure at once.
    """
    classes = Structure(node, rows.n)
    counts = {INIT_VERTEX: rows.n, CLASSIFY_EDGE: 0, FIND: 0, FIND_STEP: 0, UNION: 0}
    for piece in own_edges(rows):
        counts[CLASSIFY_EDGE] += len(piece)
        for operation, count in classes.merge(
            _auxiliary_edges(piece, *order, low_high)
        ).counts.items():
            counts[operation] += count
    await node.compute(scan_counts(rows) | counts)
    return classes


@kernel
def _apply_nontree_edges(edges: Edges, number: Ints, parent: Ints, low_high: LowHigh) -> int:
    """Update low and high at the ends of each non-tree edge. Return the number of such edges."""
    count = 0
    for index in range(len(edges)):
        a, b = number[edges[index, 0]], number[edges[index, 1]]
        v, w = min(a, b), max(a, b)
        if parent[w] != v:
            low_high[w, 0], low_high[v, 1] = min(low_high[w, 0], v), max(low_high[v, 1], w)
            count += 1
    return count


@kernel
def _pass_to_parents(parent: Ints, low_high: LowHigh) -> int:
    """Update each parent's low and high from its children's. Return the number of updates."""
    count = 0
    for w in range(len(parent) - 1, 0, -1):
        v = parent[w]
        if v >= 0:
            low_high[v, 0] = min(low_high[v, 0], low_high[w, 0])
            low_high[v, 1] = max(low_high[v, 1], low_high[w, 1])
            count += 1
    return count


@kernel
def _auxiliary_edges(
    edges: Edges, number: Ints, parent: Ints, descendants: Ints, low_high: LowHigh
) -> Edges:
    """Return the edges of the auxiliary graph, by the two rules of step 3 in Figure 1."""
    joined, count = np.empty_like(edges), 0
    for index in range(len(edges)):
        a, b = number[edges[index, 0]], number[edges[index, 1]]
        v, w = min(a, b), max(a, b)
        subtree_end = v + descendants[v]
        joined[count, 0], joined[count, 1] = v, w
        if parent[w] != v:
            count += subtree_end <= w
        elif parent[v] >= 0 and (low_high[w, 0] < v or low_high[w, 1] >= subtree_end):
            count += 1
    return joined[:count]


program = Program(
    tarjan_vishkin,
    problem=BLOCKS,
    distribute=balanced_triangle,
    collect=collect,
    baseline=sequential,
    options={"time_last_step": TIME_LAST_STEP},
    operations=(*BLOCK_OPERATIONS, TREE_VERTEX, LOW_HIGH_EDGE, LOW_HIGH_VERTEX),
    needs_matrix=True,
    takes_p="powers of two",
)
