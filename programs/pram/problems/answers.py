"""Putting the nodes' parts of an answer together, which is not timed."""

from typing import NamedTuple

import numpy as np

from ncube_sim import Blocks, Graph, InputError, Run

from ...shared.problems.checks import edge_name
from ..layer.machine import NULL, Cells
from ..steps.euler_tour import RootedForest
from .bridges import verify_refusal


class BlocksPart(NamedTuple):
    """What one node knows of the blocks."""

    labels: Cells  # the blocks of its edges (u, v) with u < v, in order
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


def collect_bridges(run: Run) -> Cells:
    """The bridges as pairs (u, v) with u < v, sorted."""
    return np.unique(np.sort(np.concatenate(run.values), axis=1), axis=0)


def collect_orientation(graph: Graph, run: Run) -> Cells:
    """Return each of `graph.edges` as (from, to).

    A graph with a bridge or a second component has no strong orientation, and is refused.
    """
    arcs, bridges, roots = (np.concatenate(parts) for parts in zip(*run.values, strict=True))
    if len(bridges):
        others = f" (one of {len(bridges):,})" * (len(bridges) > 1)
        first = min(np.sort(bridges, axis=1).tolist())
        cause = f"the edge {edge_name(graph.names, first)} is a bridge{others}"
    elif len(roots) > 1:
        cause = f"no path joins the vertices {graph.names[roots[0]]} and {graph.names[roots[1]]}"
    else:
        return arcs
    verify_refusal(graph, bridges, roots)
    raise InputError(f"{cause}, so no orientation of the graph is strongly connected")
