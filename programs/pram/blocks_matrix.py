"""Blocks from the adjacency matrix on a CREW PRAM (Tarjan and Vishkin 1985, section 4).

About n²/log² n processors, each with a strip of a row, take O(log² n) steps.
"""

import numpy as np

from ncube_sim import BLOCKS, Node, Program

from .layer.machine import PRAM, Cells
from .layer.operations import MATRIX_OPERATIONS
from .problems.answers import BlocksPart, collect_blocks, count_roots
from .problems.inputs import distribute_matrix
from .sequential import baselines
from .steps.chin_lam_chen import matrix_components
from .steps.matrix_rows import number_matrix
from .steps.preorder_rules import auxiliary_edges, find_bridges
from .steps.strips import Entries, Matrix


async def pram_blocks_matrix(node: Node, strips: Cells, n: int) -> BlocksPart:
    """Blocks by Tarjan and Vishkin's CREW PRAM algorithm, from the adjacency matrix."""
    async with PRAM(node, "crew") as pram:
        numbered = await number_matrix(pram, n, strips)  # Step 1
        matrix, entries = numbered.matrix, numbered.entries
        with node.phase("low and high"):  # Step 2
            low, high = await numbered.low_and_high()
        with node.phase("auxiliary graph"):  # Step 3
            auxiliary = matrix.keeping(entries, await auxiliary_edges(numbered, low, high))
        with node.phase("components"):  # Step 4
            block = (await matrix_components(auxiliary)).root
        with node.phase("label edges"):  # Step 5
            await matrix.scan()
            bcc = await block.read(numbered.later)
        with node.phase("cut vertices and bridges"):
            cut_vertices = await find_cut_vertices(matrix, entries, bcc)
            bridges = await find_bridges(numbered.forest, low, high)
    upper = entries.row < entries.column
    return BlocksPart(bcc[upper], cut_vertices, bridges, count_roots(numbered.forest))


async def find_cut_vertices(matrix: Matrix, entries: Entries, bcc: Cells) -> Cells:
    """A cut vertex has two different labels in its row."""
    n = matrix.shape.size
    least, negated_most = (await matrix.row_minima(entries, np.column_stack((bcc, -bcc)), n)).T
    cut_vertices: Cells = matrix.pram.processors(n)[least < -negated_most]
    return cut_vertices


program = Program(
    pram_blocks_matrix,
    problem=BLOCKS,
    distribute=distribute_matrix,
    collect=collect_blocks,
    baseline=baselines.starting_from("matrix", baselines.blocks),
    operations=MATRIX_OPERATIONS,
    needs_matrix=True,
    takes_p="powers of two",
)
