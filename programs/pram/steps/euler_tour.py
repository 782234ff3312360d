"""The Euler tour technique (Tarjan and Vishkin 1985, section 3).

An arc is one direction of a tree edge. The tour takes an advance arc down to a child, and a retreat
arc back up. nd is a vertex's number of descendants, including itself.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..layer.doubling import to_end
from ..layer.machine import NULL, Cells, SharedArray
from ..layer.routines import prefix, preprocess_range


@dataclass(frozen=True)
class TreeLists:
    """An unrooted spanning forest as incidence lists."""

    root: SharedArray  # the root of each vertex's tree
    head: SharedArray  # the vertex that each arc enters; NULL where there is no arc
    treenext: SharedArray  # the next arc that leaves the same vertex
    treeadj: SharedArray  # the first arc that leaves each vertex
    # Each arc's reverse; if None, arcs 2r and 2r + 1 are each other's reverse.
    antiparallel: SharedArray | None = None

    @property
    def reverse(self) -> Cells:
        """The reverse of each of this node's arcs."""
        if self.antiparallel is None:
            return self.head.pram.processors(self.head.size) ^ 1
        return self.antiparallel.local


@dataclass(frozen=True)
class RootedForest:
    """A rooted forest. Its preorder numbers start at 0, and continue from one tree to the next."""

    numbers: SharedArray  # the pair (preorder, nd) for each vertex
    parent: Cells  # the parent of each of this node's vertices; NULL at a root
    postorder: Cells | None = None  # their postorder numbers, if those were asked for

    @property
    def preorder(self) -> Cells:
        """The preorder number of each of this node's vertices."""
        return self.numbers.local[:, 0]

    @property
    def nd(self) -> Cells:
        """How many descendants each of this node's vertices has, itself included."""
        return self.numbers.local[:, 1]


async def number_vertices(tree: TreeLists, with_postorder: bool = False) -> RootedForest:
    """The end of Step 1: parents, preorder numbers and numbers of descendants.

    For a single tree, every read and write is exclusive.
    """
    pram, n, arcs = tree.root.pram, tree.root.size, tree.head.size
    used = pram.keep(tree.head.local != NULL)
    is_root = pram.keep(tree.root.local == pram.processors(n))
    tournext = pram.keep(await _traversal_list(tree, used, is_root))

    numtoend = await to_end(pram, arcs, tournext, used.astype(np.int32), np.add)
    from_reverse = await numtoend.read(tree.reverse, used)
    advance = pram.keep(used & (numtoend.local > from_reverse))
    advances = await to_end(pram, arcs, tournext, advance.astype(np.int32), np.add)
    later_advances = await advances.read(tree.reverse, advance)
    parent = await tree.head.read(tree.reverse, advance)

    # A root counts as if an advance edge into it began its tour, and a retreat edge ended it.
    size = await advances.read(tree.treeadj.local, is_root & (tree.treeadj.local != NULL), 0)
    size += 1
    at_root = [np.full_like(size, NULL), size, size]
    at_arc = [parent, advances.local, advances.local - later_advances]
    if with_postorder:
        at_root.append(np.ones_like(size))
        # The retreat arcs from this arc's reverse to the end.
        at_arc.append(from_reverse - later_advances + 1)
    found = pram.array(n, np.column_stack(at_root))
    await found.write(tree.head.local, np.column_stack(at_arc), advance)
    del at_root, at_arc
    size *= is_root
    end = await _end_of_tree(tree.root, size)
    parent, advances_left, nd, *retreats_left = found.local.T
    numbers = pram.array(n, np.column_stack((end - advances_left, nd)), "preorder and nd")
    postorder = end - retreats_left[0] if with_postorder else None
    return RootedForest(numbers, pram.keep(parent.copy()), postorder)


async def _traversal_list(tree: TreeLists, used: Cells, is_root: Cells) -> Cells:
    """Return the next arc of the tour for each arc. The tour starts and ends at the root.

    After (i, j) comes the arc that follows (j, i) in the circular list of j.
    """
    following = await tree.treenext.read(tree.reverse, used)
    restart = tree.root.pram.array(tree.root.size, np.where(is_root, NULL, tree.treeadj.local))
    first = await restart.read(tree.head.local, used & (following == NULL))
    return np.where(following == NULL, first, following)


async def _end_of_tree(root: SharedArray, size: Cells) -> Cells:
    """For each vertex, how many vertices lie in its own tree and in those before it."""
    sizes = root.pram.array(root.size, size)
    if await sizes.get(await root.get(0)) == root.size:
        return np.full_like(size, root.size)
    return await (await prefix(sizes)).read(root.local)


def edge_contributions(own: Cells, other: Cells, in_tree: Cells, subsets: Sequence[Cells]) -> Cells:
    """Return a row for each edge, with the values that it contributes to its start vertex.

    The columns are for low, for high (negated, so that a minimum finds it too), and for the low
    over each of `subsets`. `own` and `other` are the preorder numbers of the edge's start and end.
    """
    reach = np.where(in_tree, own, other)
    return np.column_stack([reach, -reach, *(np.where(subset, reach, own) for subset in subsets)])


async def over_subtrees(forest: RootedForest, local: Cells) -> list[Cells]:
    """Step 2: compute low, high and any further lows, as minima over each vertex's subtree.

    `local` has a row for each vertex: the minima of `edge_contributions` over its edges.
    """
    pram, own = forest.numbers.pram, forest.preorder
    np.minimum(local, own[:, None] * np.where(np.arange(local.shape[1]) == 1, -1, 1), out=local)
    in_preorder = pram.array(forest.numbers.size, np.zeros_like(local), "locallow")
    await in_preorder.write(own, local)
    globallow = await preprocess_range(in_preorder, "min")
    least = await globallow.query(own, own + forest.nd - 1)  # a subtree is a range of numbers
    least[:, 1] *= -1
    return list(least.T)
