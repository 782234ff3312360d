"""Connected components and a spanning forest by Shiloach and Vishkin's CRCW PRAM algorithm."""

import numpy as np

from ncube_sim import Graph, Node, Program, Run

from ..cgm.problems.graphs import COMPONENTS_AND_FOREST, COMPONENTS_TABLE, Components, labelled
from ..cgm.sequential import baselines
from ..distributed import block
from .layer.machine import PRAM, Cells, SharedArray
from .layer.operations import OPERATIONS
from .steps.shiloach_vishkin import spanning_forest


def distribute(graph: Graph, p: int) -> list[tuple[int, Cells]]:
    """Each node gets m, and a block of the edges."""
    return [(graph.m, graph.edges[block(graph.m, p, rank)]) for rank in range(p)]


async def pram_components(node: Node, share: tuple[int, Cells], n: int) -> tuple[Cells, Cells]:
    """Connected components and a spanning forest, by hooking and shortcutting on a CRCW PRAM."""
    async with PRAM(node, "crcw") as pram:
        edges = SharedArray(pram, *share, "edges")
        with node.phase("hook and shortcut"):
            root, marked = await spanning_forest(edges, n)
    return root.local, edges.local[marked.local == 1]


def collect(run: Run, table: str) -> Components:
    """The label of every vertex, with the forest."""
    labels, forest = (np.concatenate(parts) for parts in zip(*run.values, strict=True))
    return labelled(labels, forest, table)


program = Program(
    pram_components,
    problem=COMPONENTS_AND_FOREST,
    distribute=distribute,
    collect=collect,
    baseline=baselines.components,
    options={"table": COMPONENTS_TABLE},
    operations=OPERATIONS,
)
