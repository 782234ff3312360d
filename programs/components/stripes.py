"""Partitioning by stripes (Woo and Sahni 1988, section 4.1)."""

import math

from ncube_sim import COMPONENTS, Graph, Machine, Node, Option, Program

from .. import matrix
from ..matrix import Block, operations


def distribute(graph: Graph, p: int) -> list[Block]:
    """Node i gets the i-th band of whole rows (Figure 4.1)."""
    return [matrix.rectangle(graph, matrix.band(graph.n, p, i), range(graph.n)) for i in range(p)]


async def stripes(
    node: Node, stripe: Block, packet: int = 0, send_while_merging: bool = False
) -> object:
    """Connected components from n/p whole rows on each node."""
    if packet:
        structure = await matrix.search_and_merge(node, stripe, packet, send_while_merging)
    else:
        with node.phase("spanning forest"):
            structure = await matrix.spanning_forest(node, stripe)
        with node.phase("merge"):
            await matrix.merge_to_root(node, structure)
    return await matrix.label_components(node, structure) if node.rank == 0 else None


def formula(machine: Machine, n: int, p: int) -> float | None:
    """The speedup that follows from the paper's formula for the time, t_stripes."""
    return matrix.formula_speedup(machine, n, p, n * n / p * (2 - 1 / p), (n - 1) * math.log2(p))


program = Program(
    stripes,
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
    },
    operations=(*operations.FOR_COMPONENTS, operations.PACK_EDGE),
    needs_matrix=True,
    takes_p="powers of two",
    formula=formula,
)
