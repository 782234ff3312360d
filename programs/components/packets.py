"""Sending a structure in packets while it is still being built (Woo and Sahni 1988, section 5)."""

from collections.abc import Sequence

import numpy as np

from ncube_sim import Node, Operation, Option

from ..shared.matrix.components import begin_search, children, parent
from ..shared.matrix.operations import PACK_EDGE
from ..shared.matrix.partition import Block
from ..shared.matrix.search import VERTEX, Edges
from ..shared.matrix.structure import Structure

PACKET = Option(0, "Edges in a packet; 0 sends each structure whole.", minimum=0)


class Stream:
    """Sends edges to one node, in packets of `size` edges.

    A shorter packet, which may be empty, tells the receiver that no more will come.
    """

    def __init__(self, node: Node, dest: int, size: int) -> None:
        self.node, self.dest, self.size = node, dest, size
        self.packet: Edges = np.empty((0, 2), VERTEX)

    @property
    def room(self) -> int:
        """How many more edges fill the packet."""
        return self.size - len(self.packet)

    async def put(self, edges: Edges) -> None:
        """Add edges to the packet, and send it whenever it becomes full."""
        while len(edges):
            fitting, edges = edges[: self.room], edges[self.room :]
            self.packet = np.concatenate((self.packet, fitting)) if len(self.packet) else fitting
            if self.room == 0:
                await self.flush()

    async def flush(self) -> None:
        """Send the packet now, even if it is not full."""
        await self.node.send(self.packet, self.dest, "edges")
        self.packet = self.packet[:0]


async def streaming_search(
    node: Node, block: Block, stream: Stream | None, index: Sequence[Operation] = ()
) -> Edges:
    """Step 1: search the block, and send each packet at the simulated time when it becomes full.

    Without a `stream`, nothing is sent. Each entry also costs the `index` operations.
    """
    found = await begin_search(node, block)
    done = 0
    while stream and done + stream.room <= len(found.edges):
        full = done + stream.room
        await node.compute(found.counts(done, full, index) | {PACK_EDGE: full - done})
        await stream.put(found.edges[done:full])
        done = full
    rest = found.edges[done:]
    await node.compute(found.counts(done, -1, index) | {PACK_EDGE: len(rest)})
    if stream:
        await stream.put(rest)
    return found.edges


async def overlapped(
    node: Node, block: Block, size: int, index: Sequence[Operation] = ()
) -> Structure:
    """Search and merge (both steps of Figure 3.1), sending the edges in packets of `size`.

    As in the paper, the leaves of the merge tree send while they search, and a receiver starts to
    merge when the first packet arrives. The other nodes send when they have finished merging.
    """
    stream = Stream(node, parent(node), size) if node.rank else None
    senders = children(node)
    with node.phase("spanning forest"):
        forest = await streaming_search(node, block, None if senders else stream, index)
        structure = Structure(node, block.n)
        structure.adopt(forest)
    with node.phase("merge"):
        for child in senders:
            more = True
            while more:
                packet = await node.recv(child, "edges")
                await node.compute(structure.merge(packet).counts)
                more = len(packet) == size
        if stream:
            if senders:
                await stream.put(structure.edges)
            await stream.flush()
    return structure
