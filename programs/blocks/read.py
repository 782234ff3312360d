"""Read's algorithm, on subgraphs and adapted to a hypercube (Woo and Sahni, Figure 7).

A tree edge is identified by its index in the list of tree edges that node 0 broadcasts.
"""

import numpy as np

from ncube_sim import BLOCKS, Node, Program

from ..shared.matrix.block_baseline import sequential
from ..shared.matrix.block_operations import BLOCK_OPERATIONS, TREE_EDGE
from ..shared.matrix.depth_first import depth_first
from ..shared.matrix.partition import Block, balanced_triangle
from ..shared.matrix.search import VERTEX
from ..shared.matrix.structure import Structure
from ..shared.matrix.trees import Ints
from .steps import TIME_LAST_STEP, Part, collect, label_edges, merge_classes, spanning_tree


async def read(node: Node, rows: Block, time_last_step: bool = True) -> Part:
    """Blocks by merging those of p subgraphs, each the spanning tree plus one node's edges."""
    tree = await spanning_tree(node, rows)
    with node.phase("blocks of subgraph"):
        own = depth_first(rows, tree)
        node.hold("tree and search", 10 * rows.n * VERTEX().itemsize)
        await node.compute({TREE_EDGE: len(tree)} | own.counts)
        classes, tree_edge_in = tree_edge_classes(node, rows.n, own.blocks_of(tree))
    merged = await merge_classes(node, classes)
    block = merged[tree_edge_in[own.block]]
    return await label_edges(node, rows, tree, own.number, block, time_last_step)


def tree_edge_classes(node: Node, n: int, blocks: Ints) -> tuple[Structure, Ints]:
    """Put tree edges of the same block into one set, and choose a tree edge for each block.

    `blocks` gives the block of each tree edge. Every block contains a tree edge, because a non-tree
    edge is in the same block as the tree path between its ends.
    """
    edges = np.arange(len(blocks), dtype=np.int32)
    tree_edge_in = np.zeros(n, np.int32)
    tree_edge_in[blocks] = edges
    pairs = np.column_stack((tree_edge_in[blocks], edges)).astype(VERTEX)
    classes = Structure(node, n)
    classes.adopt(pairs[pairs[:, 0] != pairs[:, 1]])
    return classes, tree_edge_in


program = Program(
    read,
    problem=BLOCKS,
    distribute=balanced_triangle,
    collect=collect,
    baseline=sequential,
    options={"time_last_step": TIME_LAST_STEP},
    operations=BLOCK_OPERATIONS,
    needs_matrix=True,
    takes_p="powers of two",
)
