"""The option `form = matrix`, with which a program starts from the adjacency matrix.

It then has the same input and answer as Woo and Sahni's programs, so their times can be compared.
"""

import numpy as np

from ncube_sim import Graph, Option

from ...shared.arrays import Ints
from ...shared.matrix.entries import own_edges, scan_counts
from ...shared.matrix.partition import Block, balanced_triangle
from .common import charge_accesses, in_blocks
from .tracked_cgm import TrackedCGM

FORM = Option(
    "edges",
    "Start from a list of edges, or start and end as the matrix programs do.",
    choices=("edges", "matrix"),
)


def share_graph(graph: Graph, p: int, form: str = "edges") -> list[Ints] | list[Block]:
    """For each node, a block of the edge list, or some rows of the matrix's upper triangle."""
    return balanced_triangle(graph, p) if form == "matrix" else in_blocks(graph.edges, p)


async def list_edges(cgm: TrackedCGM, share: Ints | Block) -> Ints:
    """Return the edges in this node's share. If that is rows of the matrix, scan them for edges."""
    if not isinstance(share, Block):
        return share
    with cgm.node.phase("scan"):
        edges = np.concatenate([np.empty((0, 2), np.int32), *own_edges(share)], dtype=np.int32)
        cgm.keep(edges)
        await cgm.node.compute(scan_counts(share))
        await charge_accesses(cgm, edges)
    return edges


async def gather(cgm: TrackedCGM, rows: Ints) -> Ints:
    """Send all nodes' rows to node 0, in one round. The other nodes get an empty array."""
    gathered = (await cgm.exchange(np.zeros(len(rows), int), rows)).rows
    cgm.keep(gathered)
    return gathered
