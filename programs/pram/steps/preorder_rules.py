"""The tests of sections 2 and 5 on preorder numbers, which need no more than a step each.

`low` and `high` are those of this node's vertices. A vertex stands for the tree edge above it.
"""

import numpy as np

from ..layer.machine import NULL, Cells, SharedArray
from .euler_tour import RootedForest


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


async def find_bridges(forest: RootedForest, low: Cells, high: Cells) -> Cells:
    """The pairs (p(w), w) for which low(w) and high(w) are both descendants of w."""
    pram, w = forest.numbers.pram, forest.preorder
    await pram.step(len(w))
    bridge = (forest.parent != NULL) & (w <= low) & (high <= w + forest.nd - 1)
    return np.column_stack((forest.parent[bridge], pram.processors(forest.numbers.size)[bridge]))
