"""Connected components and a spanning forest by Shiloach and Vishkin's CRCW PRAM algorithm."""

import numpy as np

from ncube_sim import Node, Program, Run

from ..shared import depth_first
from ..shared.problems.graphs import COMPONENTS_AND_FOREST, COMPONENTS_TABLE, Components, labelled
from .layer.machine import PRAM, Cells, SharedArray
from .layer.operations import OPERATIONS
from .problems.inputs import distribute_edges
from .steps.graph_shares import EdgeShare
from .steps.shiloach_vishkin import spanning_forest


async def pram_components(node: Node, share: EdgeShare) -> tuple[Cells, Cells]:
    """Connected components and a spanning forest, by hooking and shortcutting on a CRCW PRAM."""
    async with PRAM(node, "crcw") as pram:
        edges = SharedArray(pram, share.m, share.edges, "edges")
        with node.phase("hook and shortcut"):
            root, marked = await spanning_forest(edges, share.n)
    return root.local, edges.local[marked.local == 1]


def collect(run: Run, table: str) -> Components:
    """The label of every vertex, with the forest."""
    labels, forest = (np.concatenate(parts) for parts in zip(*run.values, strict=True))
    return labelled(labels, forest, table)


program = Program(
    pram_components,
    problem=COMPONENTS_AND_FOREST,
    distribute=distribute_edges,
    collect=collect,
    baseline=depth_first.components,
    options={"table": COMPONENTS_TABLE},
    operations=OPERATIONS,
    takes_p="powers of two",
)
