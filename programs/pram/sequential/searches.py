"""Depth-first and breadth-first search. A step of either costs `dfs_edge` or `dfs_vertex`."""

from typing import NamedTuple

import numpy as np

from ncube_sim import Node, kernel

from ...distributed.operations import WORD
from ...shared.depth_first import Search, listing_counts, search_counts, search_lists
from ...shared.matrix.operations import ROW_ENTRY
from ...shared.matrix.trees import adjacency_lists
from ..layer.machine import NULL, Cells


class Tree(NamedTuple):
    """A spanning forest. In `order`, every vertex comes after its parent."""

    order: Cells
    parent: Cells  # NULL at a root
    depth: Cells
    root: Cells


async def depth_first(node: Node, n: int, edges: Cells, start: str, root: int = 0) -> Search:
    """Search every component, with lowpoints, from "edges", "lists" or a "matrix"."""
    found = search_lists(*adjacency_lists(n, edges), root)
    await _count_search(node, n, edges, start)
    return Search._make((*found, np.argsort(found[1])))


async def breadth_first(node: Node, n: int, edges: Cells, name: str) -> Tree:
    """Search every component, starting from a list of edges. `name` labels the memory it holds."""
    tree = Tree(*_breadth_first(*adjacency_lists(n, edges)))
    node.hold(name, sum(each.nbytes for each in tree))
    hold_briefly(node, list_bytes(n, edges))
    await _count_search(node, n, edges, "edges")
    return tree


def opens_block(found: Search) -> Cells:
    """Is the edge above each vertex the first of a block?"""
    return np.asarray((found.parent != NULL) & (found.low >= found.preorder[found.parent]))


def list_bytes(n: int, edges: Cells) -> int:
    """The size of the adjacency lists."""
    return WORD * (n + 1 + edges.size)


def hold_briefly(node: Node, nbytes: int) -> None:
    """Count a search's working arrays towards the node's peak memory, and release them at once."""
    for held in (nbytes, 0):
        node.hold("search", held)


async def _count_search(node: Node, n: int, edges: Cells, start: str) -> None:
    """Charge for a search, and for making adjacency lists or scanning the matrix if it must."""
    reading = {"edges": listing_counts(n, edges.size), "lists": {}, "matrix": {ROW_ENTRY: n * n}}
    await node.compute(search_counts(n, edges.size) | reading[start])


@kernel
def _breadth_first(starts: Cells, neighbours: Cells) -> tuple[Cells, Cells, Cells, Cells]:
    n = len(starts) - 1
    order, depth = np.empty(n, np.int32), np.zeros(n, np.int32)
    parent, root = np.full(n, NULL, np.int32), np.full(n, NULL, np.int32)
    done = queued = 0
    for first in range(n):
        if root[first] == NULL:
            root[first], order[queued] = first, first
            queued += 1
        while done < queued:
            v = order[done]
            done += 1
            for w in neighbours[starts[v] : starts[v + 1]]:
                if root[w] == NULL:
                    root[w], parent[w], depth[w], order[queued] = first, v, depth[v] + 1, w
                    queued += 1
    return order, parent, depth, root
