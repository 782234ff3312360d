"""Read's algorithm, on subgraphs and adapted to a hypercube (Woo and Sahni, Figure 7).

A tree edge is identified by its index in the list of tree edges that node 0 broadcasts.
"""

import numpy as np
from numpy.typing import NDArray

from ncube_sim import BLOCKS, Node, Option, Program

from .. import matrix
from ..matrix import Block, Structure, operations

Ints = NDArray[np.int32]


async def read(node: Node, rows: Block, time_last_step: bool = True) -> object:
    """Blocks by merging those of p subgraphs, each the spanning tree plus one node's edges."""
    tree = await matrix.spanning_tree(node, rows)
    with node.phase("blocks of subgraph"):
        own = await matrix.depth_first(node, rows, tree)
        classes, tree_edge_in = await tree_edge_classes(node, rows.n, own.blocks_of(tree))
    merged = await matrix.merge_classes(node, classes)
    with node.phase("label edges"):
        block = merged[tree_edge_in[own.block]]  # the final label for each place in the search
        if time_last_step:
            await node.compute({operations.INIT_VERTEX: rows.n})
    return await matrix.label_edges(node, rows, tree, own.number, block, time_last_step)


async def tree_edge_classes(node: Node, n: int, blocks: Ints) -> tuple[Structure, Ints]:
    """Put tree edges of the same block into one set, and choose a tree edge for each block.

    `blocks` gives the block of each tree edge. Every block contains a tree edge, because a non-tree
    edge is in the same block as the tree path between its ends.
    """
    edges = np.arange(len(blocks), dtype=np.int32)
    tree_edge_in = np.zeros(n, np.int32)
    tree_edge_in[blocks] = edges
    await node.compute({operations.CLASSIFY_EDGE: len(blocks)})
    pairs = np.column_stack((tree_edge_in[blocks], edges))
    classes = await matrix.empty_structure(node, n)
    await classes.merge(pairs[pairs[:, 0] != pairs[:, 1]])
    return classes, tree_edge_in


program = Program(
    read,
    problem=BLOCKS,
    distribute=matrix.balanced_triangle,
    collect=matrix.collect_blocks,
    baseline=matrix.blocks_baseline,
    options={"time_last_step": Option(True, "Charge for labelling the edges, on both sides.")},
    operations=operations.FOR_BLOCKS,
    needs_matrix=True,
    takes_p="powers of two",
)
