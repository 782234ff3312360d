"""The depth-first searches whose times, t_0, the PRAM programs are compared with.

Each starts from the same form of the graph as its program, which `start` names, and computes the
same answer.
"""

from collections.abc import Awaitable, Callable, Coroutine
from typing import Any

import numpy as np

from ncube_sim import Blocks, Graph, Node

from ...distributed.operations import ACCESS
from ...shared.depth_first import Search
from ...shared.problems.tours import checked_root
from ..layer.machine import NULL, Cells
from ..problems.tours import NumberedTree
from .searches import depth_first, opens_block


def starting_from(
    start: str, baseline: Callable[[Node, Graph, str], Awaitable[Any]]
) -> Callable[[Node, Graph], Coroutine[Any, Any, Any]]:
    """Fix the `start` argument of a baseline, for a program that has no `start` option."""

    async def fixed(node: Node, graph: Graph) -> Any:
        return await baseline(node, graph, start)

    return fixed


async def bcc(node: Node, graph: Graph, start: str) -> Cells:
    """Find only the block of each edge, by Hopcroft and Tarjan's search."""
    return await _labels(node, graph, await depth_first(node, graph.n, graph.edges, start))


async def blocks(node: Node, graph: Graph, start: str) -> Blocks:
    """Find the blocks, cut vertices and bridges, by Hopcroft and Tarjan's search."""
    found = await depth_first(node, graph.n, graph.edges, start)
    is_root = found.parent == NULL
    opened = np.bincount(found.parent[opens_block(found)], minlength=graph.n)
    await node.compute({ACCESS: graph.n})
    labels, pairs = await _labels(node, graph, found), await _bridges(node, found)
    return Blocks(labels, np.flatnonzero(opened > is_root), pairs, int(is_root.sum()))


async def bridges(node: Node, graph: Graph, start: str) -> Cells:
    """Find the bridges: the tree edges that are on no cycle with a back edge."""
    return await _bridges(node, await depth_first(node, graph.n, graph.edges, start))


async def orientation(node: Node, graph: Graph, start: str) -> Cells | None:
    """Direct tree edges down and back edges up. With a bridge or two components, return None."""
    found = await depth_first(node, graph.n, graph.edges, start)
    if len(await _bridges(node, found)) or np.count_nonzero(found.parent == NULL) > 1:
        return None
    lower = found.lower_ends(graph.edges)
    upward = np.column_stack((lower, graph.edges.sum(axis=1) - lower))
    await node.compute({ACCESS: graph.edges.size})
    return np.where(found.parent[upward[:, :1]] == upward[:, 1:], upward[:, ::-1], upward)


async def euler_tour(node: Node, tree: Graph, start: str, root: str) -> NumberedTree:
    """A vertex gets its postorder number when the search leaves it."""
    found = await depth_first(node, tree.n, tree.edges, start, checked_root(tree, root))
    postorder = found.preorder + found.size - 1 - found.depth
    await node.compute({ACCESS: tree.n})
    return NumberedTree(found.parent, found.preorder, found.depth, found.size, postorder)


async def _labels(node: Node, graph: Graph, found: Search) -> Cells:
    """An edge lies in the block of the tree edge above its lower end."""
    await node.compute({ACCESS: graph.edges.size})
    return (await found.nearest_marked(node, opens_block(found)))[found.lower_ends(graph.edges)]


async def _bridges(node: Node, found: Search) -> Cells:
    await node.compute({ACCESS: len(found.parent)})
    return found.edges_above(found.bridge)
