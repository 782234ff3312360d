"""A strongly connected orientation (Tarjan and Vishkin 1985, section 5)."""

from ncube_sim import Node, Program

from .layer.machine import PRAM
from .layer.operations import OPERATIONS
from .problems.answers import collect_orientation
from .problems.bridges import ORIENTATION
from .problems.inputs import START, distribute
from .sequential import baselines
from .steps.directions import Directed, orient
from .steps.graph_shares import GraphShare
from .steps.incidence import LISTS, number_graph
from .steps.sorting import incidence_lists


async def pram_orientation(node: Node, share: GraphShare, lists: str) -> Directed:
    """Direct the edges of a bridgeless graph so that it is strongly connected, on a CRCW PRAM."""
    async with PRAM(node, "crcw") as pram:
        graph = await incidence_lists(pram, share)
        return await orient(await number_graph(graph, lists), *graph.edges.local.T)


program = Program(
    pram_orientation,
    problem=ORIENTATION,
    distribute=distribute,
    collect=collect_orientation,
    baseline=baselines.orientation,
    options={"start": START, "lists": LISTS},
    operations=OPERATIONS,
    takes_p="powers of two",
)
