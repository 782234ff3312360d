"""Blocks from the adjacency matrix on a CREW PRAM (Tarjan and Vishkin 1985, section 4).

About n²/log² n processors, each with a strip of a row, take O(log² n) steps.
"""

from typing import NamedTuple

import numpy as np

from ncube_sim import BLOCKS, Graph, InputError, Node, Program

from ..blocks.operations import DFS_EDGE, DFS_VERTEX
from ..blocks.sequential import sequential
from ..components.operations import INIT_VERTEX, ROW_ENTRY
from ..distributed import block as own_block
from .layer.machine import NULL, PRAM, Cells, SharedArray
from .layer.operations import PARALLEL
from .problems.answers import BlocksPart, collect_blocks, count_roots
from .steps.chin_lam_chen import matrix_components
from .steps.euler_tour import RootedForest, TreeLists, number_vertices, subtree_minima
from .steps.preorder_rules import find_bridges, joins_parent, unrelated
from .steps.shiloach_vishkin import Components
from .steps.strips import Entries, Matrix, Shape, pack, unpack

MOST_VERTICES = 10_000  # the simulator holds every cell of the PRAM's n × n working matrices


class Edges(NamedTuple):
    """What Step 1 tells this node's entries (i, j) of the matrix."""

    entries: Entries
    in_tree: Cells
    i: Cells  # (preorder, nd)
    j: Cells
    later: Cells  # whichever of the two vertices has the higher preorder number


def distribute(graph: Graph, p: int) -> list[Cells]:
    """Each node gets the strips of its processors, with a byte for each entry."""
    if graph.n > MOST_VERTICES:
        raise InputError(
            f"pram-blocks-matrix works on several n × n matrices, and {graph.n:,} vertices is past "
            f"its limit of {MOST_VERTICES:,}; use pram-blocks"
        )
    shape = Shape.of(graph.n, graph.n)
    padded = shape.per_row * shape.width
    rows = np.unpackbits(graph.bits.view(np.uint8), axis=1, count=padded, bitorder="little")
    strips = rows.view(bool).reshape(shape.strips, shape.width)
    return [strips[own_block(shape.strips, p, rank)] for rank in range(p)]


async def pram_blocks_matrix(node: Node, strips: Cells, n: int) -> BlocksPart:
    """Blocks by Tarjan and Vishkin's CREW PRAM algorithm, from the adjacency matrix."""
    async with PRAM(node, "crew") as pram:
        matrix = Matrix(pram, Shape.of(n, n), strips)
        with node.phase("spanning tree"):  # Step 1
            components = await matrix_components(matrix)
        with node.phase("tree lists"):
            tree, marks = await tree_lists(matrix, components)
        with node.phase("Euler tour"):
            forest = await number_vertices(tree)
            edges = await look_at_ends(matrix, marks, forest)
        with node.phase("low and high"):  # Step 2
            low, high = await low_and_high(matrix, edges, forest)
        with node.phase("auxiliary graph"):  # Step 3
            auxiliary = await auxiliary_matrix(matrix, edges, await joins_parent(forest, low, high))
        with node.phase("components"):  # Step 4
            block = (await matrix_components(auxiliary)).root
        with node.phase("label edges"):  # Step 5
            await matrix.scan()
            bcc = await block.read(edges.later)
        with node.phase("cut vertices and bridges"):
            cut_vertices = await find_cut_vertices(matrix, edges.entries, bcc)
            bridges = await find_bridges(forest, low, high)
    upper = edges.entries.row < edges.entries.column
    return BlocksPart(bcc[upper], cut_vertices, bridges, count_roots(forest))


async def tree_lists(matrix: Matrix, components: Components) -> tuple[TreeLists, Matrix]:
    """Mark the forest in a matrix, and link each row's marks from right to left."""
    pram, n = matrix.pram, matrix.shape.size
    arc = pram.processors(2 * n)
    edge = await pram.array(n, components.hooked_by).read(arc // 2)
    u, v = np.divmod(edge, n)
    used, tail, head = edge != NULL, np.where(arc % 2, v, u), np.where(arc % 2, u, v)
    marks = await Matrix.written(pram, matrix.shape, (tail * n + head)[used], arc[used] + 1)

    marked = await marks.entries()
    keys = pack(marked.row * n + marked.column, marked.value - 1)
    place, to_the_left = unpack(await marks.preceding(marked, keys))
    treenext = pram.array(2 * n, NULL, "treenext")
    await treenext.write(marked.value - 1, to_the_left, place // n == marked.row)
    rightmost = -await marks.row_minima(marked, -keys, empty=-NULL)
    treeadj = pram.array(n, unpack(rightmost)[1], "treeadj")
    heads = pram.array(2 * n, np.where(used, head, NULL), "head")
    return TreeLists(components.root, heads, treenext, treeadj), marks


async def look_at_ends(matrix: Matrix, marks: Matrix, forest: RootedForest) -> Edges:
    """Each entry learns the numbers of its row and its column."""
    entries = await matrix.entries()
    i, j = await forest.numbers.read(entries.row), await forest.numbers.read(entries.column)
    later = np.where(i[:, 0] > j[:, 0], entries.row, entries.column)
    return Edges(entries, marks.at(entries) != 0, i, j, later)


async def low_and_high(matrix: Matrix, edges: Edges, forest: RootedForest) -> tuple[Cells, Cells]:
    """locallow and localhigh are the extremes of a row. The rest is as in section 3."""
    reach, n = np.where(edges.in_tree, edges.i[:, 0], edges.j[:, 0]), matrix.shape.size
    local = await matrix.row_minima(edges.entries, np.column_stack((reach, -reach)), empty=n)
    own = np.column_stack((forest.preorder, -forest.preorder))
    low, negated_high = (await subtree_minima(forest, np.minimum(local, own))).T
    return low, -negated_high


async def auxiliary_matrix(matrix: Matrix, edges: Edges, joins: SharedArray) -> Matrix:
    """With w standing for {p(w), w}, the matrix of G'' is part of the matrix of G."""
    await matrix.scan()
    case_iii = await joins.read(edges.later, edges.in_tree, default=False)
    return matrix.keeping(edges.entries, unrelated(edges.i, edges.j) | case_iii)


async def find_cut_vertices(matrix: Matrix, entries: Entries, bcc: Cells) -> Cells:
    """A cut vertex has two different labels in its row."""
    n = matrix.shape.size
    least, negated_most = (await matrix.row_minima(entries, np.column_stack((bcc, -bcc)), n)).T
    cut_vertices: Cells = matrix.pram.processors(n)[least < -negated_most]
    return cut_vertices


program = Program(
    pram_blocks_matrix,
    problem=BLOCKS,
    distribute=distribute,
    collect=collect_blocks,
    baseline=sequential,
    operations=(*PARALLEL, INIT_VERTEX, ROW_ENTRY, DFS_EDGE, DFS_VERTEX),
    needs_matrix=True,
)
