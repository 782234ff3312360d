"""The steps of the components programs (Woo and Sahni 1988, Figure 3.1), and their baseline."""

import numpy as np
from numpy.typing import NDArray

from ncube_sim import Graph, Node

from .operations import INIT_VERTEX, LABEL_VERTEX
from .packets import Packets, merge_packets
from .partition import VERTEX, Block, Edges, rectangle
from .search import find_forest
from .structure import Structure

Labels = NDArray[np.int32]


async def search(
    node: Node, block: Block, packets: Packets | None = None, marks: int | None = None
) -> Edges:
    """Find a spanning forest of a block's entries, by the breadth-first search of Figure 3.2.

    Args:
        node: The node that does the work.
        block: Its part of the matrix.
        packets: Where to put each edge at the moment when the search finds it.
        marks: How many marks are cleared first. By default it is all n, as in the figure.

    Returns:
        The edges of the forest.
    """
    marks = block.n if marks is None else marks
    node.hold("marks and queue", marks * (1 + VERTEX().itemsize))
    forest = find_forest(block)
    await node.compute({INIT_VERTEX: marks})
    done = 0
    while packets and done + packets.room <= len(forest.edges):
        full = done + packets.room
        await node.compute(forest.counts(done, full))
        await packets.put(forest.edges[done:full])
        done = full
    await node.compute(forest.counts(done))
    if packets:
        await packets.put(forest.edges[done:])
    return forest.edges


async def spanning_forest(node: Node, block: Block, packets: Packets | None = None) -> Structure:
    """Step 1: `search` a block, and keep its forest as a structure that others can be merged into.

    Args:
        node: The node that does the work.
        block: Its part of the matrix.
        packets: Where to put each edge at the moment when the search finds it.

    Returns:
        The `Structure`.
    """
    return Structure(node, block.n, await search(node, block, packets))


def merge_tree(node: Node) -> tuple[list[int], int | None]:
    """Find a node's place in the binary merge tree of Figure 4.2.

    Args:
        node: The node.

    Returns:
        The ranks that send to it, in order; and the rank that it sends to, or None for node 0.
    """
    children, step = [], 1
    while node.rank % (2 * step) == 0 and step < node.size:
        if node.rank + step < node.size:
            children.append(node.rank + step)
        step *= 2
    return children, node.rank - step if node.rank else None


async def merge_to_root(node: Node, structure: Structure) -> None:
    """Step 2: merge in pairs, one dimension of the cube at a time, until node 0 has everything.

    Args:
        node: The node. All nodes must call this.
        structure: Its structure.
    """
    children, parent = merge_tree(node)
    for child in children:
        await structure.merge(await node.recv(child, "edges"))
    if parent is not None:
        await node.send(structure.edges, parent, "edges")


async def search_and_merge(
    node: Node, block: Block, packet: int, send_while_merging: bool = False
) -> Structure:
    """Both steps of Figure 3.1, overlapped by sending the edges in packets (section 5).

    The leaves of the merge tree send while they search, and a receiver starts to merge when the
    first packet arrives. A node pays for packing exactly the edges that it sends.

    Args:
        node: The node. All nodes must call this.
        block: Its part of the matrix.
        packet: The number of edges in a packet.
        send_while_merging: Whether the tree's inner nodes send their own forest before they merge,
            and each further edge as soon as they keep it. Otherwise they send when they are done.

    Returns:
        The node's structure. That of node 0 spans the whole graph.
    """
    children, parent = merge_tree(node)
    packets = None if parent is None else Packets(node, parent, packet)
    if not children:
        with node.phase("spanning forest"):
            structure = await spanning_forest(node, block, packets)
            if packets:
                await packets.close()
        return structure
    with node.phase("spanning forest"):
        structure = await spanning_forest(node, block)
    with node.phase("merge"):
        onward = packets if send_while_merging else None
        if onward:
            await onward.put(structure.edges)
        for child in children:
            await merge_packets(node, structure, child, packet, onward)
        if packets:
            if not onward:
                await packets.put(structure.edges)
            await packets.close()
    return structure


async def label_components(node: Node, structure: Structure) -> Labels:
    """Label each vertex with the root of its set. This is the answer of a components program.

    Args:
        node: The node that does the work.
        structure: A structure that spans the whole graph.

    Returns:
        A label for each vertex.
    """
    with node.phase("label"):
        labels = await structure.roots()
        await node.compute({LABEL_VERTEX: len(labels)})
    return labels


async def components_baseline(node: Node, graph: Graph) -> Labels:
    """The sequential program for components: search the whole matrix, and label the vertices.

    Args:
        node: The one node.
        graph: The whole graph.

    Returns:
        A label for each vertex.
    """
    whole = rectangle(graph, range(graph.n), range(graph.n))
    return await label_components(node, await spanning_forest(node, whole))
