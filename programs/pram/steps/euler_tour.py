"""The Euler tour technique (Tarjan and Vishkin 1985, section 3), which both versions share."""

from dataclasses import dataclass

import numpy as np

from ..layer.doubling import to_end
from ..layer.machine import NULL, Cells, SharedArray
from ..layer.routines import prefix, preprocess_range


@dataclass(frozen=True)
class TreeLists:
    """An unrooted spanning forest as incidence lists.

    A vertex hooks at most once, so the edge by which r hooked can be arcs 2r and 2r + 1.
    """

    root: SharedArray  # of each vertex's tree
    head: SharedArray  # the vertex that each arc enters; NULL where there is no arc
    treenext: SharedArray  # the next arc that leaves the same vertex
    treeadj: SharedArray  # the first arc that leaves each vertex


@dataclass(frozen=True)
class RootedForest:
    """Preorder numbers run from 0 through one tree after another."""

    numbers: SharedArray  # the pair (preorder, nd) for each vertex
    parent: Cells  # of this node's vertices; NULL at a root

    @property
    def preorder(self) -> Cells:
        """Of this node's vertices."""
        return self.numbers.local[:, 0]

    @property
    def nd(self) -> Cells:
        """How many descendants each of this node's vertices has, itself included."""
        return self.numbers.local[:, 1]


async def number_vertices(tree: TreeLists) -> RootedForest:
    """The end of Step 1: parents, preorder numbers and numbers of descendants."""
    pram, n, used = tree.root.pram, tree.root.size, tree.head.local != NULL
    reverse = pram.processors(2 * n) ^ 1
    is_root = tree.root.local == pram.processors(n)
    tournext = await _traversal_list(tree, reverse, is_root)

    numtoend = await to_end(pram, 2 * n, tournext, used.astype(np.int32), np.add)
    advance = used & (numtoend.local > await numtoend.read(reverse, used))
    advances = await to_end(pram, 2 * n, tournext, advance.astype(np.int32), np.add)
    nd = advances.local - await advances.read(reverse, advance)
    parent = await tree.head.read(reverse, advance)

    # A root counts as if an advance edge into it began its tour.
    size = 1 + await advances.read(tree.treeadj.local, is_root & (tree.treeadj.local != NULL), 0)
    found = pram.array(n, np.column_stack((np.full_like(size, NULL), size, size)))
    await found.write(tree.head.local, np.column_stack((parent, advances.local, nd)), advance)
    preorder = await _end_of_tree(tree.root, size * is_root) - found.local[:, 1]
    numbers = pram.array(n, np.column_stack((preorder, found.local[:, 2])), "preorder and nd")
    return RootedForest(numbers, found.local[:, 0].copy())


async def _traversal_list(tree: TreeLists, reverse: Cells, is_root: Cells) -> Cells:
    """After (i, j) comes the arc that follows (j, i) round j. The tour is broken at the root."""
    used = tree.head.local != NULL
    following = await tree.treenext.read(reverse, used)
    restart = tree.root.pram.array(tree.root.size, np.where(is_root, NULL, tree.treeadj.local))
    first = await restart.read(tree.head.local, used & (following == NULL))
    return np.where(following == NULL, first, following)


async def _end_of_tree(root: SharedArray, size: Cells) -> Cells:
    """For each vertex, how many vertices lie in its own tree and in those before it."""
    sizes = root.pram.array(root.size, size)
    if await sizes.get(await root.get(0)) == root.size:
        return np.full_like(size, root.size)
    return await (await prefix(sizes)).read(root.local)


async def subtree_minima(forest: RootedForest, local: Cells) -> Cells:
    """Step 2: from locallow to low, for each column. A subtree is a range of preorder numbers."""
    in_preorder = forest.numbers.pram.array(forest.numbers.size, np.zeros_like(local), "locallow")
    await in_preorder.write(forest.preorder, local)
    globallow = await preprocess_range(in_preorder, "min")
    return await globallow.query(forest.preorder, forest.preorder + forest.nd - 1)
