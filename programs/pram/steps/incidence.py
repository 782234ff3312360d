"""Steps 1 and 2 of section 3, from incidence lists, with a processor for each directed edge.

The paper walks the lists in two ways: by doubling, in section 3, and by partial sums over the
vector of edges, in its last paragraph. The second does O(m) work, not O(m log n).
"""

from dataclasses import dataclass

import numpy as np

from ncube_sim import Option

from ..layer.doubling import to_end
from ..layer.machine import NULL, Cells, SharedArray
from ..layer.routines import prefix, segmented
from ..problems.arrays import SharedGraph
from .euler_tour import RootedForest, TreeLists, number_vertices, subtree_minima
from .shiloach_vishkin import hook_and_shortcut, one_copy

LISTS = Option(
    "doubling",
    "Walk incidence lists by doubling (section 3) or by partial sums (end of section 5).",
    choices=("doubling", "sums"),
)


class ByDoubling:
    """The lists as the pointers adj and next."""

    def __init__(self, graph: SharedGraph, next_: Cells) -> None:
        self.graph, self.next = graph, next_

    async def marked_lists(self, arc: SharedArray) -> tuple[Cells, Cells]:
        """The tree arc that follows each marked edge in its list, and each vertex's first."""
        marked = arc.local != NULL
        skipping = np.where(marked, NULL, self.next)
        first = await to_end(arc.pram, arc.size, skipping, arc.local, np.maximum)
        treenext = await first.read(self.next, marked & (self.next != NULL))
        return treenext, await first.read(self.graph.vertices.local, self.graph.degrees.local > 0)

    async def minima(self, values: Cells) -> Cells:
        """For each vertex, the least of each column over its edges."""
        edges, _, vertices, degrees = self.graph
        least = await to_end(edges.pram, edges.size, self.next, values, np.minimum)
        return await least.read(vertices.local, degrees.local > 0, default=vertices.size)


class BySums:
    """The lists as segments of the vector of edges."""

    def __init__(self, graph: SharedGraph) -> None:
        self.graph = graph

    async def marked_lists(self, arc: SharedArray) -> tuple[Cells, Cells]:
        """As by doubling, from a vector of the marked edges alone."""
        pram, n, marked = arc.pram, self.graph.vertices.size, arc.local != NULL
        tail = self.graph.edges.local[:, 0]
        serial = (await prefix(pram.array(arc.size, marked))).local
        vector = pram.array(2 * n, np.full((len(pram.processors(2 * n)), 2), NULL, np.int32))
        await vector.write(serial, np.column_stack((tail, arc.local)), marked)  # from cell 1 on
        before, after = await vector.read(serial - 1, marked), await vector.read(serial + 1, marked)
        treeadj = pram.array(n, NULL)
        await treeadj.write(tail, arc.local, marked & (before[:, 0] != tail))
        return np.where(after[:, 0] == tail, after[:, 1], NULL), treeadj.local

    async def minima(self, values: Cells) -> Cells:
        """As by doubling."""
        edges, pram = self.graph.edges, self.graph.edges.pram
        tails, n = pram.array(edges.size, edges.local[:, 0]), self.graph.vertices.size
        return (await segmented(pram.array(edges.size, values), tails, n, "min")).local


@dataclass(frozen=True)
class NumberedGraph:
    """What Step 1 leaves: a rooted forest, and what this node's edges know of their ends."""

    lists: ByDoubling | BySums
    forest: RootedForest
    in_tree: Cells
    ends: SharedArray  # (preorder, nd) of i and of j, for each edge (i, j)

    @property
    def later(self) -> Cells:
        """The end of each edge that has the higher preorder number: of a tree edge, the child."""
        edges, preorder = self.lists.graph.edges.local, self.ends.local[:, :, 0]
        return np.where(preorder[:, 0] > preorder[:, 1], edges[:, 0], edges[:, 1])

    async def low_and_high(self, *subsets: Cells) -> list[Cells]:
        """Step 2: low and high, and then low again over each subset of the nontree edges."""
        v, w, own = self.ends.local[:, 0, 0], self.ends.local[:, 1, 0], self.forest.preorder
        reach = np.where(self.in_tree, v, w)
        columns = [reach, -reach, *(np.where(subset, reach, v) for subset in subsets)]
        await self.ends.pram.step(len(v))
        local = await self.lists.minima(np.column_stack(columns))
        local = np.minimum(local, np.column_stack([own, -own, *[own] * len(subsets)]))
        low, negated_high, *others = (await subtree_minima(self.forest, local)).T
        return [low, -negated_high, *others]


async def number_graph(graph: SharedGraph, method: str) -> NumberedGraph:
    """Step 1: a spanning forest, its preorder numbers and its numbers of descendants."""
    edges, pram = graph.edges, graph.edges.pram
    with pram.node.phase("spanning tree"):
        root, arc = await _mark_tree(graph)
    with pram.node.phase("tree lists"):
        lists = BySums(graph) if method == "sums" else ByDoubling(graph, await _next_edges(graph))
        tree = await _tree_lists(lists, root, arc)
    with pram.node.phase("Euler tour"):
        forest = await number_vertices(tree)
        ends = pram.array(edges.size, await forest.numbers.read(edges.local), "numbered ends")
    return NumberedGraph(lists, forest, arc.local != NULL, ends)


async def _mark_tree(graph: SharedGraph) -> tuple[SharedArray, SharedArray]:
    """D, and for each edge its number as an arc of the forest, or NULL."""
    edges, pram, n = graph.edges, graph.edges.pram, graph.vertices.size
    root, hooked_by = await hook_and_shortcut(edges, n, one_copy(edges.local), with_forest=True)
    arc = pram.array(edges.size, NULL, "marks")
    await arc.write(hooked_by, 2 * pram.processors(n), hooked_by != NULL)
    await arc.write(graph.antiparallel.local, arc.local + 1, arc.local != NULL)
    return root, arc


async def _next_edges(graph: SharedGraph) -> Cells:
    """The paper's pointer next, which the assignment's arrays leave implicit."""
    edges, _, vertices, degrees = graph
    next_ = edges.pram.array(edges.size, edges.pram.processors(edges.size) + 1)
    await next_.write(vertices.local + degrees.local - 1, NULL, degrees.local > 0)
    return next_.local


async def _tree_lists(lists: ByDoubling | BySums, root: SharedArray, arc: SharedArray) -> TreeLists:
    pram, n, marked = root.pram, root.size, arc.local != NULL
    following, first = await lists.marked_lists(arc)
    head, treenext = pram.array(2 * n, NULL, "head"), pram.array(2 * n, NULL, "treenext")
    await head.write(arc.local, lists.graph.edges.local[:, 1], marked)
    await treenext.write(arc.local, following, marked)
    return TreeLists(root, head, treenext, pram.array(n, first, "treeadj"))
