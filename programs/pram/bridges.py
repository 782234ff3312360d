"""Bridges, without the auxiliary graph (Tarjan and Vishkin 1985, section 5)."""

import numpy as np

from ncube_sim import Node, Program, Run

from ..cgm.sequential import baselines
from .layer.machine import PRAM, Cells
from .layer.operations import OPERATIONS
from .problems.arrays import Share, distribute
from .problems.bridges import BRIDGES
from .steps.incidence import LISTS, number_graph
from .steps.preorder_rules import find_bridges


async def pram_bridges(node: Node, share: Share, lists: str) -> Cells:
    """Bridges on a CRCW PRAM, from low and high alone."""
    async with PRAM(node, "crcw") as pram:
        numbered = await number_graph(share.load(pram), lists)
        with node.phase("low and high"):
            low, high = await numbered.low_and_high()
        with node.phase("bridges"):
            return await find_bridges(numbered.forest, low, high)


def collect(run: Run) -> Cells:
    """The bridges as pairs (u, v) with u < v, sorted."""
    return np.unique(np.sort(np.concatenate(run.values), axis=1), axis=0)


program = Program(
    pram_bridges,
    problem=BRIDGES,
    distribute=distribute,
    collect=collect,
    baseline=baselines.blocks,
    options={"lists": LISTS},
    operations=OPERATIONS,
)
