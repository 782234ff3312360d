"""Steps 1 and 2 of Tarjan and Vishkin 1985, section 3, with a processor for each directed edge.

The input is incidence lists. The paper walks the lists in two ways: by doubling, in section 3, and
by partial sums over the vector of edges, in its last paragraph. The second does O(m) work instead
of O(m log n). nd is a vertex's number of descendants, including itself.
"""

from dataclasses import dataclass

import numpy as np

from ncube_sim import Option

from ..layer.doubling import to_end
from ..layer.machine import NULL, Cells, SharedArray
from ..layer.routines import prefix, segmented
from .euler_tour import RootedForest, TreeLists, edge_contributions, number_vertices, over_subtrees
from .graph_shares import SharedGraph
from .shiloach_vishkin import hook_and_shortcut, one_copy

LISTS = Option(
    "doubling",
    "Walk incidence lists by doubling (section 3) or by partial sums (end of section 5).",
    choices=("doubling", "sums"),
)


class ByDoubling:
    """Operations on incidence lists that follow the paper's pointers adj and next, by doubling."""

    def __init__(self, graph: SharedGraph, next_: Cells) -> None:
        self.graph, self.next = graph, next_

    async def marked_lists(self, arc: SharedArray, marked: Cells) -> tuple[Cells, Cells]:
        """Return the next tree arc in the list of each marked edge, and each vertex's first."""
        first = await to_end(
            arc.pram, arc.size, np.where(marked, NULL, self.next), arc.local, np.maximum
        )
        treenext = await first.read(self.next, marked & (self.next != NULL))
        return treenext, await first.read(self.graph.vertices.local, self.graph.degrees.local > 0)

    async def minima(self, values: Cells) -> Cells:
        """For each vertex, the least of each column over its edges."""
        edges, _, vertices, degrees = self.graph
        least = await to_end(edges.pram, edges.size, self.next, values, np.minimum)
        return await least.read(vertices.local, degrees.local > 0, default=vertices.size)


class BySums:
    """The same operations, by partial sums. Each list is a segment of the vector of edges."""

    def __init__(self, graph: SharedGraph) -> None:
        self.graph = graph

    async def marked_lists(self, arc: SharedArray, marked: Cells) -> tuple[Cells, Cells]:
        """Like `ByDoubling.marked_lists`, but by copying the marked edges into a vector."""
        pram, n = arc.pram, self.graph.vertices.size
        tail = self.graph.edges.local[:, 0]
        serial = (await prefix(pram.array(arc.size, marked))).local
        vector = pram.array(2 * n, np.full((len(pram.processors(2 * n)), 2), NULL, np.int32))
        # `serial` starts at 1.
        await vector.write(serial, np.column_stack((tail, arc.local)), marked)
        before, after = await vector.read(serial - 1, marked), await vector.read(serial + 1, marked)
        treeadj = pram.array(n, NULL)
        await treeadj.write(tail, arc.local, marked & (before[:, 0] != tail))
        return np.where(after[:, 0] == tail, after[:, 1], NULL), treeadj.local

    async def minima(self, values: Cells) -> Cells:
        """For each vertex, the least of each column over its edges."""
        edges, pram = self.graph.edges, self.graph.edges.pram
        tails, n = pram.array(edges.size, edges.local[:, 0]), self.graph.vertices.size
        return (await segmented(pram.array(edges.size, values), tails, n, "min")).local


@dataclass(frozen=True)
class NumberedGraph:
    """The result of Step 1: a rooted forest, and the numbers of the ends of this node's edges."""

    lists: ByDoubling | BySums
    forest: RootedForest
    in_tree: Cells
    i: Cells  # (preorder, nd) of the start of each edge (i, j)
    j: Cells

    @property
    def later(self) -> Cells:
        """The end of each edge that has the higher preorder number: of a tree edge, the child."""
        start, end = self.lists.graph.edges.local.T
        return np.asarray(np.where(self.i[:, 0] > self.j[:, 0], start, end))

    async def visit_edges(self) -> None:
        """Count one step in which each edge's processor computes with its own values."""
        await self.forest.numbers.pram.step(len(self.in_tree))

    async def low_and_high(self, *subsets: Cells) -> list[Cells]:
        """Step 2: low and high, and then low again over each subset of the nontree edges."""
        await self.visit_edges()
        contributions = edge_contributions(self.i[:, 0], self.j[:, 0], self.in_tree, subsets)
        local = await self.lists.minima(self.forest.numbers.pram.keep(contributions))
        del contributions
        return await over_subtrees(self.forest, local)


async def number_graph(graph: SharedGraph, method: str) -> NumberedGraph:
    """Step 1: a spanning forest, its preorder numbers and its numbers of descendants."""
    edges, pram = graph.edges, graph.edges.pram
    with pram.node.phase("spanning tree"):
        root, arc = await _mark_tree(graph)
    with pram.node.phase("tree lists"):
        lists = BySums(graph) if method == "sums" else ByDoubling(graph, await next_edges(graph))
        in_tree = pram.keep(arc.local != NULL)
        tree = await _tree_lists(lists, root, arc, in_tree)
    with pram.node.phase("Euler tour"):
        forest = await number_vertices(tree)
        ends = await forest.numbers.read(edges.local)
    return NumberedGraph(lists, forest, in_tree, ends[:, 0], ends[:, 1])


async def _mark_tree(graph: SharedGraph) -> tuple[SharedArray, SharedArray]:
    """Return each vertex's root, and each edge's number as an arc of the forest, or NULL.

    A vertex r hooks at most once, so the edge by which it hooked gets the numbers 2r and 2r + 1.
    """
    edges, pram, n = graph.edges, graph.edges.pram, graph.vertices.size
    chosen = pram.keep(one_copy(edges.local))
    root, hooked_by = await hook_and_shortcut(edges, n, chosen, with_forest=True)
    arc = pram.array(edges.size, NULL, "marks")
    await arc.write(hooked_by, 2 * pram.processors(n), hooked_by != NULL)
    await arc.write(graph.antiparallel.local, arc.local + 1, arc.local != NULL)
    return root, arc


async def next_edges(graph: SharedGraph) -> Cells:
    """The next edge in each edge's incidence list, or NULL. The paper calls this pointer next."""
    edges, _, vertices, degrees = graph
    next_ = edges.pram.array(edges.size, edges.pram.processors(edges.size) + 1)
    await next_.write(vertices.local + degrees.local - 1, NULL, degrees.local > 0)
    return next_.local


async def _tree_lists(
    lists: ByDoubling | BySums, root: SharedArray, arc: SharedArray, marked: Cells
) -> TreeLists:
    pram, n = root.pram, root.size
    following, first = await lists.marked_lists(arc, marked)
    head, treenext = pram.array(2 * n, NULL, "head"), pram.array(2 * n, NULL, "treenext")
    await head.write(arc.local, lists.graph.edges.local[:, 1], marked)
    await treenext.write(arc.local, following, marked)
    return TreeLists(root, head, treenext, pram.array(n, first, "treeadj"))
