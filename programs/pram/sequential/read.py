"""Read's algorithm of 1968, as Figure 4 of Woo and Sahni's paper on biconnected components."""

import numpy as np

from ncube_sim import BLOCKS, Node, Program, kernel

from ...distributed.operations import ACCESS
from ...shared.matrix.structure import find, union
from ...shared.operations import FIND, FOLLOW, UNION
from ..layer.machine import NULL, Cells
from ..layer.operations import SEARCH
from ..problems.answers import BlocksPart, collect_blocks
from . import baselines
from .searches import Tree, breadth_first
from .steps import distribute, label_edges, nontree_edges, set_names


async def sequential_read(node: Node, edges: Cells | None, n: int) -> BlocksPart | None:
    """Blocks by merging the fundamental cycles that share an edge, on one node."""
    if edges is None:
        return None
    with node.phase("spanning tree"):  # Step 1
        tree = await breadth_first(node, n, edges, "spanning tree")
    with node.phase("merge cycles"):  # Steps 2 and 3
        block = await merge_cycles(node, await nontree_edges(node, edges, tree), tree)
    with node.phase("label edges"):
        return await label_edges(node, edges, tree, tree.depth, block)


async def merge_cycles(node: Node, nontree: Cells, tree: Tree) -> Cells:
    """Merge the cycles that share an edge, and return the set of the tree edge above each vertex.

    Fundamental cycles can share only tree edges. Each cycle is walked in full, as in the figure,
    but is merged at once instead of being stored.
    """
    sets, walked, links, unions = _merge(nontree, tree.parent, tree.depth)
    node.hold("sets", sets.nbytes)
    node.report(cycle_edges=walked + len(nontree))
    await node.compute({ACCESS: walked, FOLLOW: walked + links, FIND: walked, UNION: unions})
    return await set_names(node, sets)


@kernel
def _merge(nontree: Cells, parent: Cells, depth: Cells) -> tuple[Cells, int, int, int]:
    sets = np.full(len(parent), -1, np.int32)
    walked = links = unions = 0
    for index in range(len(nontree)):
        u, v, cycle = np.int64(nontree[index, 0]), np.int64(nontree[index, 1]), NULL
        while u != v:
            if depth[u] < depth[v]:
                u, v = v, u
            met, steps = find(sets, u)  # type: ignore[arg-type]
            if cycle != NULL and met != cycle:
                union(sets, cycle, met)
                met, unions = cycle if sets[cycle] < 0 else met, unions + 1
            u, cycle, walked, links = parent[u], met, walked + 1, links + steps
    return sets, walked, links, unions


program = Program(
    sequential_read,
    problem=BLOCKS,
    distribute=distribute,
    collect=collect_blocks,
    baseline=baselines.starting_from("edges", baselines.blocks),
    operations=(ACCESS, *SEARCH, FOLLOW, FIND, UNION),
)
