"""Partitioning by stripes (Woo and Sahni 1988, section 4.1)."""

import math

from ncube_sim import COMPONENTS, Graph, Machine, Node, Program

from ..shared.matrix import operations
from ..shared.matrix.components import (
    Labels,
    label_components,
    merge_to_root,
    sequential,
    spanning_forest,
)
from ..shared.matrix.partition import Block, band, rectangle
from . import formulas
from .packets import PACKET, overlapped


def distribute(graph: Graph, p: int) -> list[Block]:
    """Node i gets the i-th band of whole rows (Figure 4.1)."""
    return [rectangle(graph, band(graph.n, p, rank), range(graph.n)) for rank in range(p)]


async def stripes(node: Node, stripe: Block, packet: int = 0) -> Labels | None:
    """Connected components from n/p whole rows on each node."""
    if packet:
        structure = await overlapped(node, stripe, packet)
    else:
        with node.phase("spanning forest"):
            structure = await spanning_forest(node, stripe)
        with node.phase("merge"):
            await merge_to_root(node, structure)
    return await label_components(node, structure) if node.rank == 0 else None


def formula(machine: Machine, n: int, p: int) -> float | None:
    """The speedup that follows from the paper's formula for the time, t_stripes."""
    return formulas.speedup(machine, n, p, n * n / p * (2 - 1 / p), (n - 1) * math.log2(p))


program = Program(
    stripes,
    problem=COMPONENTS,
    distribute=distribute,
    baseline=sequential,
    options={"packet": PACKET},
    operations=(*operations.WHOLE, operations.PACK_EDGE),
    needs_matrix=True,
    takes_p="powers of two",
    formula=formula,
)
