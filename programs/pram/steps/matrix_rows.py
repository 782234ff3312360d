"""Steps 1 and 2 of Tarjan and Vishkin 1985, section 4, from the adjacency matrix.

Each processor has a strip of one row. nd is a vertex's number of descendants, including itself.
"""

from dataclasses import dataclass

import numpy as np

from ..layer.machine import NULL, PRAM, Cells, SharedArray
from .chin_lam_chen import matrix_components
from .euler_tour import RootedForest, TreeLists, edge_contributions, number_vertices, over_subtrees
from .shiloach_vishkin import Components
from .strips import Entries, Matrix, Shape, pack, unpack


@dataclass(frozen=True)
class NumberedMatrix:
    """The result of Step 1: a rooted forest, and the numbers of the ends of this node's entries."""

    matrix: Matrix
    entries: Entries
    forest: RootedForest
    in_tree: Cells
    i: Cells  # (preorder, nd) of the row of each entry (i, j)
    j: Cells

    @property
    def later(self) -> Cells:
        """Whichever of each entry's row and column has the higher preorder number."""
        return np.where(self.i[:, 0] > self.j[:, 0], self.entries.row, self.entries.column)

    async def visit_edges(self) -> None:
        """Count the steps in which each processor computes with the values of its own entries."""
        await self.matrix.scan()

    async def low_and_high(self, *subsets: Cells) -> list[Cells]:
        """Step 2: low and high, and then low again over each subset of the nontree edges."""
        local = await self.matrix.row_minima(
            self.entries,
            edge_contributions(self.i[:, 0], self.j[:, 0], self.in_tree, subsets),
            empty=self.matrix.shape.size,
        )
        return await over_subtrees(self.forest, local)


async def number_matrix(pram: PRAM, n: int, strips: Cells) -> NumberedMatrix:
    """Step 1: a spanning forest, its preorder numbers and its numbers of descendants."""
    matrix = Matrix(pram, Shape.of(n, n), strips)
    with pram.node.phase("spanning tree"):
        components = await matrix_components(matrix)
    with pram.node.phase("tree lists"):
        tree, marks = await _tree_lists(matrix, components)
    with pram.node.phase("Euler tour"):
        forest = await number_vertices(tree)
        entries = await matrix.entries()
        i, j = await forest.numbers.read(entries.row), await forest.numbers.read(entries.column)
    return NumberedMatrix(matrix, entries, forest, pram.keep(marks.at(entries) != 0), i, j)


async def _tree_lists(matrix: Matrix, components: Components) -> tuple[TreeLists, Matrix]:
    """Mark the forest in a matrix, and link each row's marks from right to left."""
    pram, n = matrix.pram, matrix.shape.size
    heads, marks = await _mark_tree(matrix, components)
    marked = await marks.entries()
    keys = pram.keep(pack(marked.row * n + marked.column, marked.value - 1))
    place, to_the_left = unpack(await marks.preceding(marked, keys))
    treenext = pram.array(2 * n, NULL, "treenext")
    await treenext.write(marked.value - 1, to_the_left, place // n == marked.row)
    rightmost = -await marks.row_minima(marked, -keys, empty=-NULL)
    treeadj = pram.array(n, unpack(rightmost)[1], "treeadj")
    return TreeLists(components.root, heads, treenext, treeadj), marks


async def _mark_tree(matrix: Matrix, components: Components) -> tuple[SharedArray, Matrix]:
    """Number the forest's arcs: the edge by which vertex r hooked is arcs 2r and 2r + 1.

    Return the vertex that each arc enters, and a matrix that holds each arc's number plus 1.
    """
    pram, n = matrix.pram, matrix.shape.size
    arc = pram.processors(2 * n)
    edge = await pram.array(n, components.hooked_by).read(arc // 2)
    u, v = np.divmod(edge, n)
    used, tail, head = edge != NULL, np.where(arc % 2, v, u), np.where(arc % 2, u, v)
    marks = await Matrix.written(pram, matrix.shape, (tail * n + head)[used], arc[used] + 1)
    return pram.array(2 * n, np.where(used, head, NULL), "head"), marks
