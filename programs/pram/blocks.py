"""Blocks in O(log n) steps on a CRCW PRAM (Tarjan and Vishkin 1985, section 3)."""

from ncube_sim import BLOCKS, Node, Program

from .layer.machine import NULL, PRAM, Cells, SharedArray
from .layer.operations import OPERATIONS
from .problems.answers import BlocksPart, collect_blocks, count_roots
from .problems.inputs import START, distribute
from .sequential import baselines
from .steps.euler_tour import RootedForest
from .steps.graph_shares import GraphShare
from .steps.incidence import LISTS, number_graph
from .steps.preorder_rules import auxiliary_edges, find_bridges
from .steps.shiloach_vishkin import connectivity, one_copy
from .steps.sorting import incidence_lists


async def pram_blocks(node: Node, share: GraphShare, lists: str) -> BlocksPart:
    """Blocks by Tarjan and Vishkin's CRCW PRAM algorithm, ported step by step."""
    async with PRAM(node, "crcw") as pram:
        edges = (graph := await incidence_lists(pram, share)).edges
        numbered = await number_graph(graph, lists)  # Step 1
        with node.phase("low and high"):  # Step 2
            low, high = await numbered.low_and_high()
        with node.phase("auxiliary graph"):  # Step 3
            auxiliary = pram.keep(
                await auxiliary_edges(numbered, low, high) & one_copy(edges.local)
            )
        with node.phase("components"):  # Step 4
            block = await connectivity(edges, share.n, where=auxiliary)
        with node.phase("label edges"):  # Step 5
            bcc = await block.read(numbered.later)
        with node.phase("cut vertices and bridges"):
            cut_vertices = await find_cut_vertices(numbered.forest, block)
            bridges = await find_bridges(numbered.forest, low, high)
    i, j = edges.local.T
    return BlocksPart(bcc[i < j], cut_vertices, bridges, count_roots(numbered.forest))


async def find_cut_vertices(forest: RootedForest, block: SharedArray) -> Cells:
    """Find this node's cut vertices, which are those with tree edges in two blocks.

    Each vertex compares the blocks of the edges to its children with that of the edge to its
    parent. A root has no parent, so it uses the edge to one of its children instead.
    """
    pram, parent, child = block.pram, forest.parent, forest.parent != NULL
    reference = pram.array(block.size, NULL)
    await reference.write(parent, block.local, child)
    reference.local[child] = block.local[child]
    cut = pram.array(block.size, False)
    await cut.write(parent, True, child & (await reference.read(parent, child) != block.local))
    return pram.processors(block.size)[cut.local]


program = Program(
    pram_blocks,
    problem=BLOCKS,
    distribute=distribute,
    collect=collect_blocks,
    baseline=baselines.blocks,
    options={"start": START, "lists": LISTS},
    operations=OPERATIONS,
    takes_p="powers of two",
)
