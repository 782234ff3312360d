"""The tests on preorder numbers in sections 2 and 5 of Tarjan and Vishkin 1985.

Each takes a constant number of steps. `low` and `high` have a value for each of this node's
vertices, and nd is a vertex's number of descendants. A vertex stands for the tree edge to its
parent.
"""

import numpy as np

from ..layer.machine import NULL, Cells, SharedArray
from .euler_tour import RootedForest
from .incidence import NumberedGraph
from .matrix_rows import NumberedMatrix

Numbered = NumberedGraph | NumberedMatrix


def unrelated(one: Cells, other: Cells) -> Cells:
    """Case (ii): is neither vertex an ancestor of the other? Each is a pair (preorder, nd)."""
    v, w = one[..., 0], other[..., 0]
    return np.asarray((v + one[..., 1] <= w) | (w + other[..., 1] <= v))


async def joins_parent(forest: RootedForest, low: Cells, high: Cells) -> SharedArray:
    """Case (iii): does an edge lead from w's subtree out of the subtree of its parent v?"""
    has_parent = forest.parent != NULL
    v, nd = (await forest.numbers.read(forest.parent, has_parent)).T
    return forest.numbers.pram.array(
        forest.numbers.size, has_parent & ((low < v) | (high >= v + nd))
    )


async def auxiliary_edges(graph: Numbered, low: Cells, high: Cells) -> Cells:
    """Select the edges of the auxiliary graph G''.

    Since vertex w stands for the tree edge to its parent, each is also an edge of the input graph.
    """
    joins = await joins_parent(graph.forest, low, high)
    await graph.visit_edges()
    case_iii = await joins.read(graph.later, graph.in_tree, default=False)
    return np.asarray(unrelated(graph.i, graph.j) | case_iii)


async def find_bridges(forest: RootedForest, low: Cells, high: Cells) -> Cells:
    """Return the bridges (parent of w, w): those where low(w) and high(w) are descendants of w."""
    pram, w = forest.numbers.pram, forest.preorder
    await pram.step(len(w))
    bridge = (forest.parent != NULL) & (w <= low) & (high <= w + forest.nd - 1)
    return np.column_stack((forest.parent[bridge], pram.processors(forest.numbers.size)[bridge]))


async def bridges_of(graph: Numbered) -> Cells:
    """Find the bridges of a numbered graph, by the first algorithm of section 5."""
    node = graph.forest.numbers.pram.node
    with node.phase("low and high"):
        low, high = await graph.low_and_high()
    with node.phase("bridges"):
        return await find_bridges(graph.forest, low, high)
