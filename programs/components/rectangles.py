"""Partitioning by rectangles (Woo and Sahni 1988, section 4.2)."""

import math

from ncube_sim import COMPONENTS, Graph, Machine, Node, Option, Program

from .. import matrix
from ..matrix import Block, operations


def distribute(graph: Graph, p: int, second_loop: bool = False) -> list[Block]:
    """Give each node a nearly square rectangle (Figure 4.4)."""
    index = operations.PACKET_RECTANGLE_INDEX if second_loop else operations.RECTANGLE_INDEX
    return matrix.rectangles(graph, p, index)


async def rectangles(
    node: Node, block: Block, packet: int = 0, send_while_merging: bool = False
) -> object:
    """Connected components from one nearly square rectangle of the matrix on each node."""
    if packet:
        structure = await matrix.search_and_merge(node, block, packet, send_while_merging)
    else:
        with node.phase("spanning forest"):
            structure = await matrix.spanning_forest(node, block)
        with node.phase("merge"):
            await matrix.merge_to_root(node, structure)
    return await matrix.label_components(node, structure) if node.rank == 0 else None


def formula(machine: Machine, n: int, p: int) -> float | None:
    """The speedup that follows from the paper's bound on the time, t_rectangles."""
    return matrix.formula_speedup(machine, n, p, 2 * n * n / p, min(6 * n, (n - 1) * math.log2(p)))


program = Program(
    rectangles,
    problem=COMPONENTS,
    distribute=distribute,
    baseline=matrix.components_baseline,
    options={
        "packet": Option(
            0,
            "Edges in a packet, or best; 0 sends each structure whole.",
            minimum=0,
            candidates=lambda n, p: [0, *matrix.packet_sizes(n, p)],
        ),
        "send_while_merging": Option(
            False,
            "With packets, pass edges on during each merge, and not only after the last.",
            applies=lambda packet, send_while_merging: packet > 0 and send_while_merging,
        ),
        "second_loop": Option(
            False,
            "Search with the slightly faster inner loop that was fitted to Figure 5.2b.",
            applies=lambda second_loop: second_loop,
        ),
    },
    operations=(
        *operations.FOR_COMPONENTS,
        operations.RECTANGLE_INDEX,
        operations.PACKET_RECTANGLE_INDEX,
        operations.PACK_EDGE,
    ),
    needs_matrix=True,
    takes_p="powers of two",
    formula=formula,
)
