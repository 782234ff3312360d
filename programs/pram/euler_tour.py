"""The Euler tour technique on an EREW PRAM (Tarjan and Vishkin 1985, section 3)."""

import numpy as np

from ncube_sim import Graph, Node, Program, Run

from ..shared.problems.tours import ROOT, checked_root
from .layer.machine import NULL, PRAM, Cells
from .layer.operations import OPERATIONS
from .problems import inputs
from .problems.tours import NUMBERED_TREE, NumberedTree
from .sequential import baselines
from .steps.euler_tour import TreeLists, number_vertices
from .steps.graph_shares import GraphShare
from .steps.incidence import next_edges
from .steps.sorting import incidence_lists


async def pram_euler_tour(node: Node, share: tuple[GraphShare, int]) -> Cells:
    """Root a tree, and number it in preorder and postorder, in O(log n) steps of an EREW PRAM."""
    tree, root = share
    async with PRAM(node, "erew") as pram:
        edges, antiparallel, vertices, degrees = graph = await incidence_lists(pram, tree)
        with node.phase("tree lists"):
            lists = TreeLists(
                root=pram.array(tree.n, root),
                head=pram.array(edges.size, edges.local[:, 1], "head"),
                treenext=pram.array(edges.size, await next_edges(graph), "treenext"),
                treeadj=pram.array(
                    tree.n, np.where(degrees.local > 0, vertices.local, NULL), "treeadj"
                ),
                antiparallel=antiparallel,
            )
        with node.phase("Euler tour"):
            forest = await number_vertices(lists, with_postorder=True)
            assert forest.postorder is not None
            await pram.step(len(forest.parent))
            depth = forest.preorder + forest.nd - 1 - forest.postorder
    return np.column_stack((forest.parent, forest.preorder, depth, forest.nd, forest.postorder))


def distribute(tree: Graph, p: int, start: str, root: str) -> list[tuple[GraphShare, int]]:
    """Check that the graph is a tree, and give each node its share and the root."""
    top = checked_root(tree, root)
    return [(share, top) for share in inputs.distribute(tree, p, start)]


def collect(run: Run) -> NumberedTree:
    """The numbers of every vertex."""
    return NumberedTree(*np.concatenate(run.values).T)


program = Program(
    pram_euler_tour,
    problem=NUMBERED_TREE,
    distribute=distribute,
    collect=collect,
    baseline=baselines.euler_tour,
    options={"root": ROOT, "start": inputs.START},
    operations=OPERATIONS,
    takes_p="powers of two",
)
