"""A strongly connected orientation (Tarjan and Vishkin 1985, section 5)."""

from typing import NamedTuple

import numpy as np

from ncube_sim import Graph, InputError, Node, Program, Run

from ..cgm.problems.checks import edge_name
from ..cgm.sequential import baselines
from .layer.machine import NULL, PRAM, Cells
from .layer.operations import OPERATIONS
from .problems.arrays import Share, distribute
from .problems.bridges import ORIENTATION
from .steps.incidence import LISTS, NumberedGraph, number_graph
from .steps.preorder_rules import find_bridges, unrelated


class Part(NamedTuple):
    """A node's edges, each in its direction, and what it found against an orientation."""

    arcs: Cells
    bridges: Cells
    roots: Cells


async def pram_orientation(node: Node, share: Share, lists: str) -> Part:
    """Direct the edges of a bridgeless graph so that it is strongly connected, on a CRCW PRAM."""
    async with PRAM(node, "crcw") as pram:
        graph = share.load(pram)
        numbered = await number_graph(graph, lists)
        ends, forest = numbered.ends.local, numbered.forest
        with node.phase("low and high"):
            await pram.step(len(ends))
            cross = unrelated(ends[:, 0], ends[:, 1])
            low, high, lowback = await numbered.low_and_high(~cross)
        with node.phase("direct edges"):
            bridges = await find_bridges(forest, low, high)
            kept = await direct_edges(numbered, cross, low, lowback)
    edges, roots = graph.edges.local, pram.processors(share.n)[forest.parent == NULL]
    arcs = np.where(kept[:, None], edges, edges[:, ::-1])
    return Part(arcs[edges[:, 0] < edges[:, 1]], bridges, roots)


async def direct_edges(numbered: NumberedGraph, cross: Cells, low: Cells, lowback: Cells) -> Cells:
    """Rules (i) to (iii): does each edge (i, j) point the right way?"""
    pram, w, ends = numbered.ends.pram, numbered.forest.preorder, numbered.ends.local
    from_parent = pram.array(numbered.forest.numbers.size, (lowback < w) | (low >= w))
    await pram.step(len(w))
    rule_iii = await from_parent.read(numbered.later, numbered.in_tree, default=False)
    to_higher = cross | rule_iii  # a back edge is neither, and so points to the lower end
    return np.asarray(to_higher == (ends[:, 0, 0] < ends[:, 1, 0]))


def collect(graph: Graph, run: Run) -> Cells:
    """Each of `graph.edges` as (from, to). A bridge or a second component rules that out."""
    arcs, bridges, roots = (np.concatenate(parts) for parts in zip(*run.values, strict=True))
    if len(bridges):
        others = f" (one of {len(bridges):,})" * (len(bridges) > 1)
        first = min(np.sort(bridges, axis=1).tolist())
        cause = f"the edge {edge_name(graph.names, first)} is a bridge{others}"
    elif len(roots) > 1:
        cause = f"no path joins the vertices {graph.names[roots[0]]} and {graph.names[roots[1]]}"
    else:
        return arcs
    raise InputError(f"{cause}, so no orientation of the graph is strongly connected")


program = Program(
    pram_orientation,
    problem=ORIENTATION,
    distribute=distribute,
    collect=collect,
    baseline=baselines.blocks,
    options={"lists": LISTS},
    operations=OPERATIONS,
)
