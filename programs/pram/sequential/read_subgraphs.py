"""Read's algorithm on subgraphs, as Figure 5 of Woo and Sahni's paper on biconnected components.

A vertex stands for the edge of the spanning tree above it.
"""

import numpy as np

from ncube_sim import BLOCKS, Node, Option, Program, kernel

from ...distributed.operations import ACCESS, WORD
from ...shared.matrix.structure import find, union
from ...shared.operations import FIND, FOLLOW, UNION
from ..layer.machine import NULL, Cells
from ..layer.operations import SEARCH
from ..problems.answers import BlocksPart, collect_blocks
from . import baselines
from .searches import Tree, breadth_first, depth_first, hold_briefly, list_bytes, opens_block
from .steps import distribute, label_edges, nontree_edges, set_names

SUBGRAPHS = Option(4, "How many subgraphs share the nontree edges: the figure's p.", minimum=1)
# Each has a word for every vertex: parent, number, low, position in its list, and block.
_SEARCH_ARRAYS = 5


async def sequential_read_subgraphs(
    node: Node, edges: Cells | None, n: int, subgraphs: int
) -> BlocksPart | None:
    """Blocks by merging those of several subgraphs that share a spanning tree, on one node."""
    if edges is None:
        return None
    with node.phase("spanning tree"):  # Step 1
        tree = await breadth_first(node, n, edges, "spanning tree")
    with node.phase("partition"):  # Step 2
        nontree = await nontree_edges(node, edges, tree)
        parts = np.array_split(nontree, max(1, min(subgraphs, len(nontree))))
    sets = np.full(n, -1, np.int32)
    node.hold("sets", sets.nbytes)
    for part in parts:
        with node.phase("blocks of subgraph"):  # Step 3
            children, blocks = await tree_edge_blocks(node, tree, part)
        with node.phase("merge"):  # Step 4
            links, unions = _merge(sets, children, blocks)
            count = len(children)
            await node.compute({ACCESS: n + count, FIND: 2 * count, FOLLOW: links, UNION: unions})
    with node.phase("label edges"):  # Step 5
        return await label_edges(node, edges, tree, tree.depth, await set_names(node, sets))


async def tree_edge_blocks(node: Node, tree: Tree, nontree: Cells) -> tuple[Cells, Cells]:
    """The tree edges, and the block of each in the subgraph that they make with `nontree`."""
    n, children = len(tree.parent), np.flatnonzero(tree.parent != NULL).astype(np.int32)
    tree_edges = np.column_stack((tree.parent[children], children))
    subgraph = np.concatenate((tree_edges, nontree))
    hold_briefly(node, list_bytes(n, subgraph) + _SEARCH_ARRAYS * WORD * n)
    found = await depth_first(node, n, subgraph, "edges")
    await node.compute({ACCESS: tree_edges.size})
    return children, (await found.nearest_marked(node, opens_block(found)))[
        found.lower_ends(tree_edges)
    ]


@kernel
def _merge(sets: Cells, children: Cells, blocks: Cells) -> tuple[int, int]:
    """Merge the sets of tree edges that are in the same block. Count the links and the unions."""
    first = np.full(len(sets), NULL, np.int32)
    links = unions = 0
    for index in range(len(children)):
        if first[blocks[index]] == NULL:
            first[blocks[index]] = children[index]
        one, steps = find(sets, first[blocks[index]])
        other, more = find(sets, children[index])
        links += steps + more
        if one != other:
            union(sets, one, other)
            unions += 1
    return links, unions


program = Program(
    sequential_read_subgraphs,
    problem=BLOCKS,
    distribute=distribute,
    collect=collect_blocks,
    baseline=baselines.starting_from("edges", baselines.blocks),
    options={"subgraphs": SUBGRAPHS},
    operations=(ACCESS, *SEARCH, FOLLOW, FIND, UNION),
)
