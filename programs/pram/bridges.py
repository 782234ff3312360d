"""Bridges, without the auxiliary graph (Tarjan and Vishkin 1985, section 5)."""

from ncube_sim import Node, Program

from .layer.machine import PRAM, Cells
from .layer.operations import OPERATIONS
from .problems.answers import collect_bridges
from .problems.bridges import BRIDGES
from .problems.inputs import START, distribute
from .sequential import baselines
from .steps.graph_shares import GraphShare
from .steps.incidence import LISTS, number_graph
from .steps.preorder_rules import bridges_of
from .steps.sorting import incidence_lists


async def pram_bridges(node: Node, share: GraphShare, lists: str) -> Cells:
    """Bridges on a CRCW PRAM, from low and high alone."""
    async with PRAM(node, "crcw") as pram:
        return await bridges_of(await number_graph(await incidence_lists(pram, share), lists))


program = Program(
    pram_bridges,
    problem=BRIDGES,
    distribute=distribute,
    collect=collect_bridges,
    baseline=baselines.bridges,
    options={"start": START, "lists": LISTS},
    operations=OPERATIONS,
    takes_p="powers of two",
)
