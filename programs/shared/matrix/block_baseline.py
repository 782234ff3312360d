"""The sequential program whose time, t_0, the blocks programs are compared with."""

import numpy as np

from ncube_sim import Graph, Node

from .depth_first import DepthFirst, depth_first
from .partition import rectangle
from .search import VERTEX


async def sequential(node: Node, graph: Graph) -> DepthFirst:
    """Hopcroft and Tarjan's search of the whole adjacency matrix, on one node."""
    everything = range(graph.n)
    found = depth_first(rectangle(graph, everything, everything), np.empty((0, 2), VERTEX))
    await node.compute(found.counts)
    return found
