"""Rectangles, merged by the host (Woo and Sahni 1988, section 7)."""

from ncube_sim import Node

from ..shared.matrix.operations import PACKET_RECTANGLE_INDEX
from ..shared.matrix.partition import Block
from . import hosted, rectangles


async def host_rectangles(node: Node, block: Block, packet: int) -> None:
    """Connected components from rectangles, with the host merging packets as they come."""
    await hosted.search_for_host(node, block, packet, [PACKET_RECTANGLE_INDEX])


program = hosted.with_host(rectangles.program, host_rectangles)
