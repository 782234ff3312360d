"""Connected components and a spanning forest (Algorithm 3)."""

import numpy as np

from ncube_sim import Graph, Node, Program, Run, kernel

from ..distributed import CGM, block
from .euler_tour import find_roots
from .problems.graphs import COMPONENTS_AND_FOREST, COMPONENTS_TABLE, Components, labelled
from .sequential import baselines
from .sequential.loops import find
from .steps.common import OPTIONS, Ints, Mask, in_blocks, joined, look_up, session, step, touch
from .steps.hooking import Trees
from .steps.operations import ACCESS, FIND, FOLLOW, OPERATIONS, UNION


async def connect(cgm: CGM, n: int, edges: Ints, with_forest: bool = True) -> tuple[Ints, Ints]:
    """A label for each of this node's vertices, and this node's part of a spanning forest.

    The label is one vertex of the component. `edges` may repeat, and may be loops.
    """
    with step(cgm, "components") as keep:
        trees = Trees(cgm, n, edges, edges if with_forest else edges[:, :0])
        keep(trees.parent, trees.live, trees.edges)
        with step(cgm, "hook"):  # step 1
            await trees.hook_until_few()
            keep(trees.forest)
        with step(cgm, "stars"):  # step 2
            roots, supervertices, between = await contract(cgm, trees)
            keep(roots, supervertices, between)
        with step(cgm, "merge"):  # step 3
            merged = await merge_forests(cgm, len(supervertices), between)
            keep(merged)
        with step(cgm, "label"):  # step 4
            _, least = await spanning_forest(cgm, len(supervertices), merged)
            place = await look_up(cgm, supervertices, roots)
            live = place < len(supervertices)
            roots[live] = supervertices[least[place[live]]]
            await touch(cgm, least, roots)
    own = block(len(merged), cgm.node.size, cgm.node.rank)
    return roots, np.concatenate((trees.forest, merged[own, 2:]))


async def contract(cgm: CGM, trees: Trees) -> tuple[Ints, Ints, Ints]:
    """Each vertex's root; all the live roots V'; and this node's edges E_i, by places in V'."""
    roots, ends = trees.parent, trees.edges
    if trees.iterations:
        roots = await find_roots(cgm, trees.n, trees.parent)
        ends = await trees.read(roots, ends)
    ends = ends[await trees.drop_inner_edges(ends)]
    supervertices = await cgm.allgather(trees.vertices[trees.live])
    ends = await look_up(cgm, supervertices, ends)
    return roots, supervertices, np.column_stack((ends, trees.witnesses))


async def merge_forests(cgm: CGM, size: int, edges: Ints) -> Ints:
    """Merge the nodes' forests in pairs, and give the last one to every node."""
    rank = cgm.node.rank
    edges, _ = await spanning_forest(cgm, size, edges)
    for d in range(cgm.node.dim):
        leaving = edges if rank >> d & 1 else edges[:0]
        came = await cgm.exchange(np.full(len(leaving), cgm.node.neighbor(d)), leaving)
        edges = edges[len(leaving) :]
        if len(came.rows):
            edges, _ = await spanning_forest(cgm, size, np.concatenate((edges, came.rows)))
    return await cgm.allgather(edges)


async def spanning_forest(cgm: CGM, size: int, edges: Ints) -> tuple[Ints, Ints]:
    """The rows of a spanning forest, and the least vertex in each vertex's component."""
    kept, least, links = _union_find(size, np.ascontiguousarray(edges[:, :2]))
    finds = 2 * len(edges) + size
    await cgm.node.compute({ACCESS: size, FIND: finds, FOLLOW: links, UNION: int(kept.sum())})
    return edges[kept], least


@kernel
def _union_find(size: int, edges: Ints) -> tuple[Mask, Ints, int]:
    leader, members = np.arange(size), np.ones(size, np.int32)
    kept, least, links = np.zeros(len(edges), np.bool_), np.full(size, -1), 0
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


async def cgm_components(node: Node, edges: Ints, n: int, route: str) -> tuple[Ints, Ints]:
    """Connected components and a spanning forest, in O((n + m)/p) memory a node."""
    with session(node, route) as cgm:
        return await connect(cgm, n, edges)


def share_edges(graph: Graph, p: int) -> list[Ints]:
    """A block of the edge list for each node."""
    return in_blocks(graph.edges, p)


def collect(graph: Graph, run: Run, table: str) -> Components:
    """The label of every vertex, with the forest."""
    labels, forest = joined(run.values)
    return labelled(labels, forest, table)


program = Program(
    cgm_components,
    name="cgm-components",
    problem=COMPONENTS_AND_FOREST,
    distribute=share_edges,
    collect=collect,
    baseline=baselines.components,
    options={"table": COMPONENTS_TABLE, **OPTIONS},
    operations=OPERATIONS,
)
