"""Letting the host do all the merging (Woo and Sahni 1988, section 7)."""

from collections.abc import Callable, Coroutine, Sequence
from dataclasses import replace
from typing import Any

from ncube_sim import HOST, Node, Operation, Option, Program

from ..shared.matrix.components import Labels, label_components
from ..shared.matrix.operations import INIT_VERTEX
from ..shared.matrix.partition import Block
from ..shared.matrix.structure import Structure
from .packets import Stream, streaming_search


def _packet_sizes(n: int, p: int) -> list[int]:
    """The packet sizes that `packet = best` tries.

    They divide n edges into 1, 2, 4, 16 or 64 packets. A packet has room for at least 4 edges, and
    a division is left out if all nodes together would send more than 1024 packets.
    """
    parts = [each for each in (1, 2, 4, 16, 64) if each == 1 or each * p <= 1024]
    return sorted({max(4, -(-n // each)) for each in parts}, reverse=True)


PACKET = Option("best", "Edges in a packet, or best.", minimum=1, candidates=_packet_sizes)


async def search_for_host(
    node: Node, block: Block, packet: int, index: Sequence[Operation] = ()
) -> None:
    """What each node does: search its block (step 1), and send each full packet to the host."""
    with node.phase("spanning forest"):
        stream = Stream(node, HOST, packet)
        await streaming_search(node, block, stream, index)
        await stream.flush()


async def host(node: Node, n: int, packet: int) -> Labels:
    """What the host does: merge the packets (step 2) in the order in which they arrive."""
    with node.phase("merge"):
        structure = Structure(node, n)
        await node.compute({INIT_VERTEX: n})
        searching = node.size
        while searching:
            edges = await node.recv()
            await node.compute(structure.merge(edges).counts)
            searching -= len(edges) < packet  # a packet that is not full is its node's last
    return await label_components(node, structure)


def with_host(original: Program, main: Callable[..., Coroutine[Any, Any, None]]) -> Program:
    """A copy of `original` in which the nodes run `main`, and the host runs `host`."""
    options = {"packet": PACKET}
    return replace(
        original, main=main, name="", summary="", host=host, options=options, formula=None
    )
