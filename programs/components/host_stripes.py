"""Stripes, merged by the host (Woo and Sahni 1988, section 7)."""

from ncube_sim import Node

from ..shared.matrix.partition import Block
from . import hosted, stripes


async def host_stripes(node: Node, stripe: Block, packet: int) -> None:
    """Connected components from stripes, with the host merging packets as they come."""
    await hosted.search_for_host(node, stripe, packet)


program = hosted.with_host(stripes.program, host_stripes)
