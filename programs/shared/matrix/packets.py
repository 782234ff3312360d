"""Edges that travel in packets (Woo and Sahni 1988, section 5)."""

import numpy as np

from ncube_sim import Node

from .operations import PACK_EDGE
from .partition import VERTEX, Edges
from .structure import Structure

_SMALLEST_TRIED, _MOST_PARTS, _MOST_PACKETS = 4, 64, 1024


class Packets:
    """Sends edges to one node in packets, each of which leaves as soon as it is full.

    Args:
        node: The sender.
        dest: The rank of the receiver, which takes the packets with `merge_packets`.
        size: The number of edges in a full packet.
    """

    def __init__(self, node: Node, dest: int, size: int) -> None:
        if size < 1:
            raise ValueError(f"a packet must have room for at least one edge, not {size}")
        self._node, self._dest, self._size = node, dest, size
        self._packet: Edges = np.empty((0, 2), VERTEX)

    @property
    def room(self) -> int:
        """How many more edges fill the present packet."""
        return self._size - len(self._packet)

    async def put(self, edges: Edges) -> None:
        """Pack edges, at the cost of a `pack_edge` for each, and send each packet that fills.

        Args:
            edges: Pairs of vertices.
        """
        while len(edges):
            fitting, edges = edges[: self.room], edges[self.room :]
            await self._node.compute({PACK_EDGE: len(fitting)})
            self._packet = np.concatenate((self._packet, fitting)) if len(self._packet) else fitting
            if self.room == 0:
                await self._send()

    async def close(self) -> None:
        """Send the last packet. It is not full, and that tells the receiver that it is the last."""
        await self._send()

    async def _send(self) -> None:
        await self._node.send(self._packet, self._dest, "edges")
        self._packet = self._packet[:0]


async def merge_packets(
    node: Node, structure: Structure, source: int | None, size: int, onward: Packets | None = None
) -> None:
    """Receive packets, and merge each as it arrives, until one of them is a sender's last.

    Args:
        node: The receiver.
        structure: Its structure.
        source: The sender's rank, or None to take packets from every node.
        size: The number of edges in a full packet.
        onward: Where to put the edges that the structure keeps, if they are passed on at once.
    """
    while True:
        packet = await node.recv(source, "edges")
        kept = await structure.merge(packet)
        if onward:
            await onward.put(kept)
        if len(packet) < size:
            return


def packet_sizes(n: int, p: int) -> list[int]:
    """List the sizes that cut n edges into 1, 2, 4, ..., 64 packets, for `packet = best` to try.

    A size is left out if it is below 4, or if all nodes together would send over 1024 packets.

    Args:
        n: The number of vertices.
        p: The number of nodes.

    Returns:
        The sizes, from the largest down.

    Examples:
        >>> packet_sizes(64, 2)
        [64, 32, 16, 8, 4]
    """
    sizes, parts = [max(n, _SMALLEST_TRIED)], 2
    while parts <= _MOST_PARTS and parts * p <= _MOST_PACKETS and n >= parts * _SMALLEST_TRIED:
        sizes.append(-(-n // parts))
        parts *= 2
    return sizes
