"""Partitioning by rectangles (Woo and Sahni 1988, section 4.2)."""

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
from ..shared.matrix.operations import PACKET_RECTANGLE_INDEX, RECTANGLE_INDEX
from ..shared.matrix.partition import Block, band, rectangle
from . import formulas
from .packets import PACKET, overlapped


def distribute(graph: Graph, p: int) -> list[Block]:
    """Give each node a rectangle that is at least as wide as it is tall.

    The search of Figure 3.2 would miss edges in a taller one.

    The highest bit of a rank chooses a half of the rows, the next a half of the columns, and so on
    in turn. Merges then alternate between the two directions, which keeps the spanning structures
    small (Figure 4.5).
    """
    dim, blocks = p.bit_length() - 1, []
    for rank in range(p):
        bits = format(rank, f"0{dim}b")[:dim]
        rows, columns = (
            band(graph.n, 2 ** len(b), int(b or "0", 2)) for b in (bits[::2], bits[1::2])
        )
        blocks.append(rectangle(graph, rows, columns))
    return blocks


async def rectangles(node: Node, block: Block, packet: int = 0) -> Labels | None:
    """Connected components from one nearly square rectangle of the matrix on each node."""
    if packet:
        structure = await overlapped(node, block, packet, [PACKET_RECTANGLE_INDEX])
    else:
        with node.phase("spanning forest"):
            structure = await spanning_forest(node, block, [RECTANGLE_INDEX])
        with node.phase("merge"):
            await merge_to_root(node, structure)
    return await label_components(node, structure) if node.rank == 0 else None


def formula(machine: Machine, n: int, p: int) -> float | None:
    """The speedup that follows from the paper's bound on the time, t_rectangles."""
    return formulas.speedup(machine, n, p, 2 * n * n / p, min(6 * n, (n - 1) * math.log2(p)))


program = Program(
    rectangles,
    problem=COMPONENTS,
    distribute=distribute,
    baseline=sequential,
    options={"packet": PACKET},
    operations=(*operations.WHOLE, RECTANGLE_INDEX, PACKET_RECTANGLE_INDEX, operations.PACK_EDGE),
    needs_matrix=True,
    takes_p="powers of two",
    formula=formula,
)
