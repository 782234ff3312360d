"""Putting the nodes' parts of an answer together, which is not timed."""

from typing import NamedTuple

import numpy as np

from ncube_sim import Blocks, Run

from ..layer.machine import NULL, Cells
from ..steps.euler_tour import RootedForest


class BlocksPart(NamedTuple):
    """What one node knows of the blocks."""

    labels: Cells  # of its edges (u, v) with u < v, in order
    cut_vertices: Cells
    bridges: Cells
    roots: int


def count_roots(forest: RootedForest) -> int:
    """How many components have their root on this node."""
    return int(np.count_nonzero(forest.parent == NULL))


def collect_blocks(run: Run) -> Blocks:
    """The nodes hold the edges in order, so their parts need only be joined."""
    labels, cut_vertices, bridges, roots = zip(*filter(None, run.values), strict=True)
    return Blocks(
        np.concatenate(labels), np.concatenate(cut_vertices), np.concatenate(bridges), sum(roots)
    )
