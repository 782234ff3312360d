"""Tarjan and Vishkin's algorithm, adapted to a hypercube (Woo and Sahni, Figure 2).

A vertex is identified by its preorder number, and the tree edge from v to its parent by v. low(v)
and high(v) are the least and the greatest vertex that is in the subtree of v, or is joined to that
subtree by a non-tree edge.
"""

import numpy as np
from numpy.typing import NDArray

from ncube_sim import BLOCKS, Node, Option, Program, kernel

from .. import matrix
from ..matrix import Block, Structure, operations

Ints = NDArray[np.int32]
Edges = NDArray[np.uint16]
LowHigh = NDArray[np.uint16]  # a row (low, high) for each vertex


async def tarjan_vishkin(node: Node, rows: Block, time_last_step: bool = True) -> object:
    """Blocks from the components of an auxiliary graph on the edges of a spanning tree."""
    tree = await matrix.spanning_tree(node, rows)
    with node.phase("preorder"):
        number, parent, descendants = await matrix.preorder(node, rows.n, tree)
    with node.phase("low and high"):
        low_high = await own_low_and_high(node, rows, number, parent)
    with node.phase("combine low and high"):
        await combine_at_root(node, low_high)
    with node.phase("broadcast low and high"):
        low_high = await node.bcast(low_high)
    with node.phase("auxiliary graph"):
        classes = await own_classes(node, rows, number, parent, descendants, low_high)
    block = await matrix.merge_classes(node, classes)
    return await matrix.label_edges(node, rows, tree, number, block, time_last_step)


async def own_low_and_high(node: Node, rows: Block, number: Ints, parent: Ints) -> LowHigh:
    """Step 2a: compute low and high from this node's edges only."""
    low_high = np.repeat(np.arange(rows.n, dtype=np.uint16), 2).reshape(-1, 2)
    all_edges = nontree_edges = 0
    for edges in matrix.own_edges(rows):
        all_edges += len(edges)
        nontree_edges += _apply_nontree_edges(edges, number, parent, low_high)
    counts = {
        operations.INIT_VERTEX: rows.n,
        operations.LOW_HIGH_EDGE: nontree_edges,
        operations.CLASSIFY_EDGE: all_edges - nontree_edges,  # a tree edge is only recognised
        operations.LOW_HIGH_VERTEX: _pass_to_parents(parent, low_high),
    }
    await node.compute(matrix.scan_counts(rows) | counts)
    return low_high


async def combine_at_root(node: Node, low_high: LowHigh) -> None:
    """Step 2b: send the values up the merge tree, keeping the least low and the greatest high."""
    children, parent = matrix.merge_tree(node)
    for child in children:
        other = await node.recv(child, "low and high")
        np.minimum(low_high[:, 0], other[:, 0], out=low_high[:, 0])
        np.maximum(low_high[:, 1], other[:, 1], out=low_high[:, 1])
        await node.compute({operations.LOW_HIGH_VERTEX: len(low_high)})
    if parent is not None:
        await node.send(low_high, parent, "low and high")


async def own_classes(
    node: Node, rows: Block, number: Ints, parent: Ints, descendants: Ints, low_high: LowHigh
) -> Structure:
    """Steps 3 and 4a: find the edges of the auxiliary graph G'' that this node's edges give.

    Those edges are not stored. Each is merged into the union-find structure at once.
    """
    classes = await matrix.empty_structure(node, rows.n)
    await node.compute(matrix.scan_counts(rows))
    for edges in matrix.own_edges(rows):
        await node.compute({operations.CLASSIFY_EDGE: len(edges)})
        await classes.merge(_auxiliary_edges(edges, number, parent, descendants, low_high))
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
    distribute=matrix.balanced_triangle,
    collect=matrix.collect_blocks,
    baseline=matrix.blocks_baseline,
    options={"time_last_step": Option(True, "Charge for labelling the edges, on both sides.")},
    operations=(
        *operations.FOR_BLOCKS,
        operations.TREE_VERTEX,
        operations.LOW_HIGH_EDGE,
        operations.LOW_HIGH_VERTEX,
    ),
    needs_matrix=True,
    takes_p="powers of two",
)
