"""The Euler tour of a tree, and the vertex numbers that it gives.

These are Theorem 2 and section 4.4 of Dehne et al.

A forest on n vertices gets an extra vertex n, with an edge to each root. That makes one tree with
exactly n edges. Edge e = (u, v) has two arcs: arc 2e from u to v, and arc 2e + 1 from v to u.
"""

from typing import NamedTuple

import numpy as np

from ncube_sim import Graph, Node, Program, Run

from ..distributed import DistributedArray, prefix_sums, sort
from ..shared.arrays import Ints
from ..shared.problems.tours import EULER_TOUR, ROOT, EulerTour, checked_root
from .list_ranking import rank_lists
from .sequential import baselines
from .steps.common import (
    OPTIONS,
    charge_accesses,
    filled,
    in_blocks,
    joined,
    own_indices,
    paired,
    places_of,
)
from .steps.operations import OPERATIONS
from .steps.tracked_cgm import TrackedCGM, open_cgm


class Numbers(NamedTuple):
    """Arrays with an entry for each of this node's vertices. A root has parent -1 and depth 0."""

    parent: Ints
    preorder: Ints
    depth: Ints
    size: Ints


async def number_forest(cgm: TrackedCGM, n: int, edges: Ints, roots: Ints) -> Numbers:
    """Root and number a forest, whose edges and roots may lie on any nodes."""
    with cgm.node.phase("euler tour"):
        edges = await hang_from_extra_vertex(cgm, n, edges, roots)
        positions = 2 * n - 1 - (await rank_arcs(cgm, n, edges, one_tour=True))[0]
        down, up = positions.min(1), positions.max(1)
        parent, child = np.where(positions[:, :1] > positions[:, 1:], edges[:, ::-1], edges).T
        cgm.keep(positions, down, up, parent)
        await charge_accesses(cgm, positions)
        del edges, positions
        depth = await levels(cgm, n, down) - 1
        numbers = np.column_stack(
            (np.where(parent < n, parent, -1), (down + depth) // 2, depth, (up - down + 1) // 2)
        )
        cgm.keep(depth, numbers)
        del down, up, depth
        await charge_accesses(cgm, numbers)
        table = filled(cgm, n, (0, 0, 0, 0))
        await table.write(child, numbers)
    return Numbers(*table.local.T)


async def hang_from_extra_vertex(cgm: TrackedCGM, n: int, edges: Ints, roots: Ints) -> Ints:
    """Add an edge from each root to vertex n, and return this node's block of the n edges."""
    edges = np.concatenate((edges, np.column_stack((roots, np.full_like(roots, n)))))
    cgm.keep(edges)
    first, _ = await cgm.offsets(len(edges))
    size = -(-n // cgm.node.size)
    edges = (await cgm.exchange((first + np.arange(len(edges))) // size, edges)).rows
    cgm.keep(edges)
    return edges


async def levels(cgm: TrackedCGM, n: int, down: Ints) -> Ints:
    """Return the depth of the tour after each position in `down`, where it takes a downward arc."""
    tour = filled(cgm, 2 * n, -1)
    await tour.write(down, 1)
    tour.local[:] = await prefix_sums(cgm, tour.local)
    return await tour.read(down)


async def find_roots(cgm: TrackedCGM, n: int, parent: Ints) -> Ints:
    """Return the root of each of this node's vertices, in trees of any depth.

    In `parent`, a root is its own parent.
    """
    edges = np.column_stack((own_indices(cgm, n), parent))
    edges[edges[:, 0] == parent, 1] = n
    cgm.keep(edges)
    await charge_accesses(cgm, edges)
    _, lasts = await rank_arcs(cgm, n, edges, one_tour=False)
    return lasts[:, 0] // 2


async def rank_arcs(cgm: TrackedCGM, n: int, edges: Ints, one_tour: bool) -> tuple[Ints, Ints]:
    """For both arcs of each of this node's edges, return the rank and the last arc of the tour.

    An arc's rank is its distance from the end of the tour. Without `one_tour`, each tree has its
    own tour, which ends with the arc from its root to vertex n.
    """
    with cgm.node.phase("link arcs"):
        tour = await link_arcs(cgm, n, edges, one_tour)
    with cgm.node.phase("rank arcs"):
        ranks, lasts = await rank_lists(cgm, tour)
    return ranks[: edges.size].reshape(-1, 2), lasts[: edges.size].reshape(-1, 2)


async def link_arcs(cgm: TrackedCGM, n: int, edges: Ints, one_tour: bool) -> DistributedArray:
    """Link the arcs into a tour. After (u, v) comes the arc that follows (v, u) in v's list."""
    tour = paired(cgm, n, 2 * own_indices(cgm, n)[:, None] + np.arange(2, dtype=np.int32))
    leaving = np.column_stack((edges.ravel(), tour.local[: edges.size]))
    cgm.keep(leaving)
    await charge_accesses(cgm, leaving)
    if not one_tour:
        leaving = leaving[leaving[:, 0] < n]
        cgm.keep(leaving)
    source, arc = (await sort(cgm, leaving, keys=1)).local.T
    del leaving
    cgm.keep(source)
    following, wraps = await next_around(cgm, source, arc)
    await tour.write(arc ^ 1, np.where(wraps & (source == n), arc ^ 1, following))
    return tour


async def next_around(cgm: TrackedCGM, source: Ints, arc: Ints) -> tuple[Ints, Ints]:
    """Return the next arc in each arc's circular adjacency list, and whether the list restarts.

    The arcs are sorted by `source`. Only a node's first and last lists can continue on other nodes,
    so every node tells all others about those two.
    """
    starts = places_of(np.diff(source, prepend=-1) != 0)
    ends = np.column_stack((source[:1], arc[:1], source[-1:], arc[starts[-1:]]))
    cgm.keep(starts, ends)
    ends = await cgm.allgather(ends)
    if not len(arc):
        return arc, np.zeros(0, bool)
    heads, rank = arc[starts], cgm.node.rank
    earlier_heads = ends[:rank][ends[:rank, 2] == source[0], 3]
    heads[0] = earlier_heads[0] if len(earlier_heads) else heads[0]
    first_of_next_node = ends[rank + 1, :2] if rank + 1 < len(ends) else np.full(2, -1, np.int32)
    wraps = np.append(source[1:], first_of_next_node[0]) != source
    following = np.append(arc[1:], first_of_next_node[1])
    following[wraps] = heads[: wraps.sum()]
    cgm.keep(ends, heads, earlier_heads, first_of_next_node, wraps, following)
    await charge_accesses(cgm, source, following, ends[:, 0])
    return following, wraps


async def cgm_euler_tour(node: Node, share: tuple[Ints, Ints], n: int, route: str) -> Numbers:
    """The Euler tour of a tree, with each vertex's parent, preorder number, depth and size."""
    with open_cgm(node, route) as cgm:
        return await number_forest(cgm, n, *share)


def share_tree(edges: Ints, root: int, p: int) -> list[tuple[Ints, Ints]]:
    """Give each node a block of the edges. The last node also gets the root."""
    roots = [np.zeros(0, np.int32)] * (p - 1) + [np.array([root], np.int32)]
    return list(zip(in_blocks(edges, p), roots, strict=True))


def distribute(tree: Graph, p: int, root: str) -> list[tuple[Ints, Ints]]:
    """Check that the graph is a tree, and give each node its share."""
    return share_tree(tree.edges, checked_root(tree, root), p)


def collect(tree: Graph, run: Run) -> EulerTour:
    """The numbers of every vertex."""
    return EulerTour(*joined(run.values))


program = Program(
    cgm_euler_tour,
    name="cgm-euler-tour",
    problem=EULER_TOUR,
    distribute=distribute,
    collect=collect,
    baseline=baselines.euler_tour,
    options={"root": ROOT, **OPTIONS},
    operations=OPERATIONS,
    takes_p="powers of two",
)
