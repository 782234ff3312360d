"""Incidence lists from the edges, by sorting (the first remark of Tarjan and Vishkin's section 3).

The sort is the cube's own sample sort. It takes time and rounds, but no PRAM steps.
"""

import numpy as np

from ...distributed import sort
from ..layer.machine import PRAM, SharedArray
from .graph_shares import EdgeShare, GraphShare, Share, SharedGraph


async def incidence_lists(pram: PRAM, share: GraphShare) -> SharedGraph:
    """The assignment's four arrays, which are built unless the nodes start with them."""
    if isinstance(share, Share):
        return share.load(pram)
    with pram.node.phase("adjacency lists"):
        edges, names = await _sorted_arcs(pram, share)
        return SharedGraph(edges, await _reversals(names), *await _list_bounds(edges, share.n))


async def _sorted_arcs(pram: PRAM, share: EdgeShare) -> tuple[SharedArray, SharedArray]:
    """Sort both directions of every edge by their start.

    Those of edge e are named 2e and 2e + 1.
    """
    name, (u, v) = 2 * pram.processors(share.m), share.edges.T
    arcs = pram.keep(np.column_stack((u, v, name, v, u, name + 1)).reshape(-1, 3))
    await pram.step(len(name), times=2)
    arcs = (await sort(pram._cgm, arcs, keys=1)).local
    return pram.array(2 * share.m, arcs[:, :2], "edges"), pram.array(2 * share.m, arcs[:, 2])


async def _reversals(names: SharedArray) -> SharedArray:
    """Find the position of each arc's reverse.

    Each arc writes its position at its reverse's name, so the paper's second sort is not needed.
    """
    pram, arcs = names.pram, names.size
    place = pram.array(arcs)
    await place.write(names.local ^ 1, pram.processors(arcs))
    return pram.array(arcs, await place.read(names.local), "antiparallel")


async def _list_bounds(edges: SharedArray, n: int) -> tuple[SharedArray, SharedArray]:
    """Compute `vertices` and `degrees`. A new list begins wherever the start vertex changes."""
    pram, e = edges.pram, edges.pram.processors(edges.size)
    start = pram.array(edges.size, edges.local[:, 0])
    following = await start.read(e + 1, where=e + 1 < edges.size)
    vertices, ends = pram.array(n, 0, "vertices"), pram.array(n, 0)
    await ends.write(start.local, e + 1, where=following != start.local)
    await vertices.write(following, e + 1, where=(following != start.local) & (e + 1 < edges.size))
    await pram.step(len(ends.local))
    return vertices, pram.array(n, ends.local - vertices.local, "degrees")
