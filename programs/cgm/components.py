"""Connected components and a spanning forest (Algorithm 3 of Dehne et al.)."""

import numpy as np

from ncube_sim import Graph, Node, Program, Run, kernel

from ..distributed import block
from ..distributed.operations import ACCESS, WORD
from ..shared import depth_first
from ..shared.arrays import Ints, Mask
from ..shared.matrix.components import components_baseline
from ..shared.matrix.operations import FOR_COMPONENTS, LABEL_VERTEX, TRIANGLE_INDEX
from ..shared.matrix.partition import Block
from ..shared.operations import FIND, FOLLOW, UNION
from ..shared.problems.graphs import COMPONENTS_AND_FOREST, COMPONENTS_TABLE, Components, labelled
from .euler_tour import find_roots
from .steps.common import OPTIONS, charge_accesses, fetch, joined, look_up
from .steps.hooking import Trees
from .steps.loops import find
from .steps.matrix_form import FORM, gather, list_edges, share_graph
from .steps.operations import OPERATIONS
from .steps.tracked_cgm import TrackedCGM, open_cgm


async def connect(
    cgm: TrackedCGM, n: int, edges: Ints, with_forest: bool = True
) -> tuple[Ints, Ints]:
    """Return a label for each of this node's vertices, and this node's part of a spanning forest.

    The label is one vertex of the component. `edges` may contain repeats and loops.
    """
    p, rank = cgm.node.size, cgm.node.rank
    with cgm.node.phase("components"):
        trees = Trees(cgm, n, edges, with_forest)
        with cgm.node.phase("hook"):  # step 1
            await trees.hook_until_few()
        with cgm.node.phase("stars"):  # step 2
            roots, supervertices, between = await contract(cgm, trees)
            forest = trees.forest
            del trees
        with cgm.node.phase("merge"):  # step 3
            merged = await merge_forests(cgm, len(supervertices), between)
            del between
        with cgm.node.phase("label"):  # step 4
            least = (await spanning_forest(cgm, len(supervertices), merged))[1]
            place = await look_up(cgm, supervertices, roots)
            live = place < len(supervertices)
            roots[live] = supervertices[least[place[live]]]
            forest = np.concatenate((forest, merged[block(len(merged), p, rank), 2:]))
            cgm.keep(live, forest)
            await charge_accesses(cgm, least, roots)
    return roots, forest


async def contract(cgm: TrackedCGM, trees: Trees) -> tuple[Ints, Ints, Ints]:
    """Contract each tree to its root.

    Return the root of each of this node's vertices, the roots of all unfinished trees (the paper's
    V'), and this node's edges between trees (its E_i). The ends of those edges are indices into V'.
    """
    roots, ends = trees.parent, trees.edges
    if trees.iterations:
        roots = await find_roots(cgm, trees.n, trees.parent)
        cgm.keep(roots)
        ends = await fetch(cgm, trees.n, roots, ends)
    ends = ends[await trees.drop_inner_edges(ends)]
    cgm.keep(ends)
    supervertices = await cgm.allgather(trees.vertices[trees.live])
    cgm.keep(supervertices)
    ends = np.column_stack((await look_up(cgm, supervertices, ends), trees.forest_rows))
    cgm.keep(ends)
    return roots, supervertices, ends


async def merge_forests(cgm: TrackedCGM, size: int, edges: Ints) -> Ints:
    """Merge the nodes' forests in pairs, and give the last one to every node."""
    rank = cgm.node.rank
    edges = (await spanning_forest(cgm, size, edges))[0]
    for d in range(cgm.node.dim):
        leaving = len(edges) if rank >> d & 1 else 0
        received = (
            await cgm.exchange(np.full(leaving, cgm.node.neighbor(d)), edges[:leaving])
        ).rows
        edges, arrived = np.concatenate((edges[leaving:], received)), len(received)
        del received
        cgm.keep(edges)
        if arrived:
            edges = (await spanning_forest(cgm, size, edges))[0]
    edges = await cgm.allgather(edges)
    cgm.keep(edges)
    return edges


async def spanning_forest(cgm: TrackedCGM, size: int, edges: Ints) -> tuple[Ints, Ints]:
    """Return the rows of `edges` that form a spanning forest, and a label for each vertex.

    The label is the least vertex of the component.
    """
    kept, least, links = _union_find(size, np.ascontiguousarray(edges[:, :2]))
    forest, finds = edges[kept], 2 * len(edges) + size
    cgm.keep(kept, least, forest)
    cgm._hold_briefly(2 * WORD * size)  # each set's leader and size
    await cgm.node.compute({ACCESS: size, FIND: finds, FOLLOW: links, UNION: len(forest)})
    return forest, least


@kernel
def _union_find(size: int, edges: Ints) -> tuple[Mask, Ints, int]:
    leader, members = np.arange(size), np.ones(size, np.int32)
    kept, least, links = np.zeros(len(edges), np.bool_), np.full(size, -1, np.int32), 0
    for index in range(len(edges)):
        a, to_a = find(leader, edges[index, 0])
        b, to_b = find(leader, edges[index, 1])
        links += to_a + to_b
        if a != b:
            small, large = (a, b) if members[a] < members[b] else (b, a)
            leader[small], kept[index] = large, True
            members[large] += members[small]
    for vertex in range(size):
        root, to_root = find(leader, vertex)
        links += to_root
        if least[root] < 0:
            least[root] = vertex
        least[vertex] = least[root]
    return kept, least, links


async def cgm_components(
    node: Node, share: Ints | Block, n: int, route: str, form: str
) -> tuple[Ints, Ints]:
    """Connected components and a spanning forest, in O((n + m)/p) memory per node."""
    with open_cgm(node, route) as cgm:
        labels, forest = await connect(cgm, n, await list_edges(cgm, share))
        if form == "matrix":
            with node.phase("gather"):
                labels = await gather(cgm, labels)
                forest = await gather(cgm, forest)
                await node.compute({LABEL_VERTEX: len(labels)})
    return labels, forest


async def baseline(node: Node, graph: Graph, form: str) -> object:
    """A sequential search of adjacency lists, or of the matrix if the program starts from that."""
    return await (components_baseline if form == "matrix" else depth_first.components)(node, graph)


def collect(graph: Graph, run: Run, table: str) -> Components:
    """The label of every vertex, with the forest."""
    labels, forest = joined(run.values)
    return labelled(labels, forest, table)


program = Program(
    cgm_components,
    name="cgm-components",
    problem=COMPONENTS_AND_FOREST,
    distribute=share_graph,
    collect=collect,
    baseline=baseline,
    options={"table": COMPONENTS_TABLE, "form": FORM, **OPTIONS},
    operations=tuple(dict.fromkeys((*OPERATIONS, *FOR_COMPONENTS, TRIANGLE_INDEX))),
    takes_p="powers of two",
)
