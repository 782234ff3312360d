"""The linear-time sequential algorithm of Tarjan and Vishkin 1985, section 2."""

import numpy as np

from ncube_sim import BLOCKS, Node, Program, kernel

from ...distributed.operations import ACCESS
from ..layer.machine import NULL, Cells
from ..layer.operations import SEARCH
from ..problems.answers import BlocksPart, collect_blocks
from ..steps.preorder_rules import unrelated
from . import baselines
from .searches import Tree, breadth_first
from .steps import distribute, label_edges, nontree_edges


async def sequential_tarjan_vishkin(node: Node, edges: Cells | None, n: int) -> BlocksPart | None:
    """Blocks from any spanning tree and an auxiliary graph, in linear time on one node."""
    if edges is None:
        return None
    with node.phase("spanning tree"):  # Step 1
        tree = await breadth_first(node, n, edges, "spanning tree")
        numbers = _preorder_and_descendants(tree.order, tree.parent)
        node.hold("preorder, nd, low and high", 2 * numbers.nbytes)
        await node.compute({ACCESS: 4 * n})
        nontree = await nontree_edges(node, edges, tree)
    with node.phase("low and high"):  # Step 2
        low, high = await low_and_high(node, nontree, tree, numbers[:, 0])
    with node.phase("auxiliary graph"):  # Step 3
        auxiliary = await auxiliary_graph(node, nontree, tree, numbers, low, high)
    with node.phase("components"):  # Step 4
        block = (await breadth_first(node, n, auxiliary, "components")).root
    with node.phase("label edges"):  # Step 5
        return await label_edges(node, edges, tree, numbers[:, 0], block)


async def low_and_high(
    node: Node, nontree: Cells, tree: Tree, number: Cells
) -> tuple[Cells, Cells]:
    """Compute low and high from the ends of the nontree edges, and pass them up the tree."""
    low, high = number.copy(), number.copy()
    np.minimum.at(low, nontree, number[nontree[:, ::-1]])
    np.maximum.at(high, nontree, number[nontree[:, ::-1]])
    _pass_to_parents(tree.order, tree.parent, low, high)
    await node.compute({ACCESS: 2 * len(nontree) + 4 * len(number)})
    return low, high


async def auxiliary_graph(
    node: Node, nontree: Cells, tree: Tree, numbers: Cells, low: Cells, high: Cells
) -> Cells:
    """The edges of the auxiliary graph G'', in which w stands for the tree edge above w."""
    case_ii = nontree[unrelated(numbers[nontree[:, 0]], numbers[nontree[:, 1]])]
    w = np.flatnonzero(tree.parent != NULL).astype(np.int32)
    v, nd = numbers[tree.parent[w]].T
    case_iii = np.column_stack((tree.parent[w], w))[(low[w] < v) | (high[w] >= v + nd)]
    auxiliary = np.concatenate((case_ii, case_iii))
    node.hold("auxiliary graph", auxiliary.nbytes)
    await node.compute({ACCESS: len(nontree) + 2 * len(w) + len(auxiliary)})
    return auxiliary


@kernel
def _preorder_and_descendants(order: Cells, parent: Cells) -> Cells:
    """Return each vertex's preorder number and its number of descendants, nd.

    Each subtree takes the next nd numbers that its parent has not yet given out.
    """
    numbers, free = np.ones((len(order), 2), np.int32), np.zeros(len(order) + 1, np.int32)
    for v in order[::-1]:
        if parent[v] != NULL:
            numbers[parent[v], 1] += numbers[v, 1]
    for v in order:  # a root's parent is -1, so all roots use the last cell of `free`
        numbers[v, 0] = free[parent[v]]
        free[parent[v]] += numbers[v, 1]
        free[v] = numbers[v, 0] + 1
    return numbers


@kernel
def _pass_to_parents(order: Cells, parent: Cells, low: Cells, high: Cells) -> None:
    for w in order[::-1]:
        v = parent[w]
        if v != NULL:
            low[v], high[v] = min(low[v], low[w]), max(high[v], high[w])


program = Program(
    sequential_tarjan_vishkin,
    problem=BLOCKS,
    distribute=distribute,
    collect=collect_blocks,
    baseline=baselines.starting_from("edges", baselines.blocks),
    operations=(ACCESS, *SEARCH),
)
