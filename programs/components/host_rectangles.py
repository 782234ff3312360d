"""Rectangles, merged by the host (Woo and Sahni 1988, section 7)."""

from ncube_sim import COMPONENTS, HOST, Graph, Node, Option, Program

from .. import matrix
from ..matrix import Block, operations


def distribute(graph: Graph, p: int) -> list[Block]:
    """Give each node a nearly square rectangle (Figure 4.4)."""
    return matrix.rectangles(graph, p)


async def host_rectangles(node: Node, block: Block, packet: int) -> None:
    """Connected components from rectangles, with the host merging packets as they come."""
    with node.phase("spanning forest"):
        packets = matrix.Packets(node, HOST, packet)
        await matrix.search(node, block, packets)
        await packets.close()


async def host(node: Node, n: int, packet: int) -> object:
    """Merge the packets in the order of their arrival, until every node has sent its last."""
    with node.phase("merge"):
        structure = await matrix.empty_structure(node, n)
        for _ in range(node.size):
            await matrix.merge_packets(node, structure, None, packet)
    return await matrix.label_components(node, structure)


program = Program(
    host_rectangles,
    problem=COMPONENTS,
    distribute=distribute,
    host=host,
    baseline=matrix.components_baseline,
    options={
        "packet": Option(
            "best", "Edges in a packet, or best.", minimum=1, candidates=matrix.packet_sizes
        )
    },
    operations=(*operations.FOR_COMPONENTS, operations.RECTANGLE_INDEX, operations.PACK_EDGE),
    needs_matrix=True,
    takes_p="powers of two",
)
