"""Giving each edge a direction, so that the graph is strongly connected.

This is the second algorithm in section 5 of Tarjan and Vishkin 1985, after its Step 1.
"""

from typing import NamedTuple

import numpy as np

from ..layer.machine import NULL, Cells
from .preorder_rules import Numbered, find_bridges, unrelated


class Directed(NamedTuple):
    """A node's directed edges, with the bridges and roots that it found.

    A bridge, or more than one root in all, means that there is no strong orientation.
    """

    arcs: Cells
    bridges: Cells
    roots: Cells


async def orient(graph: Numbered, start: Cells, end: Cells) -> Directed:
    """Choose the direction of this node's edges. `start` and `end` hold the ends of each."""
    forest, pram = graph.forest, graph.forest.numbers.pram
    with pram.node.phase("low and high"):
        await graph.visit_edges()
        cross = pram.keep(unrelated(graph.i, graph.j))
        low, high, lowback = await graph.low_and_high(pram.keep(~cross))
    with pram.node.phase("direct edges"):
        bridges = await find_bridges(forest, low, high)
        kept = await _point_forward(graph, cross, low, lowback)
    arcs = np.column_stack((np.where(kept, start, end), np.where(kept, end, start)))
    roots = pram.processors(forest.numbers.size)[forest.parent == NULL]
    return Directed(arcs[start < end], bridges, roots)


async def _point_forward(graph: Numbered, cross: Cells, low: Cells, lowback: Cells) -> Cells:
    """For each edge (i, j), whether the paper's rules (i) to (iii) direct it from i to j."""
    numbers, w = graph.forest.numbers, graph.forest.preorder
    from_parent = numbers.pram.array(numbers.size, (lowback < w) | (low >= w))
    await numbers.pram.step(len(w))
    rule_iii = await from_parent.read(graph.later, graph.in_tree, default=False)
    await graph.visit_edges()
    to_higher = cross | rule_iii  # a back edge is neither, and so points to the lower end
    return np.asarray(to_higher == (graph.i[:, 0] < graph.j[:, 0]))
