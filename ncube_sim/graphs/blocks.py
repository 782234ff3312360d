"""Blocks, cut vertices and bridges, found sequentially, to check a program's answer against.

Each edge outside a spanning forest closes a cycle, whose tree edges are contracted into one
class. That needs no depth-first search and no low or high values, and one pass over the edges.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from ncube_sim.errors import WrongAnswer
from ncube_sim.graphs.components import Ints, label_array, spanning_forest
from ncube_sim.graphs.graph import Edges, Graph
from ncube_sim.kernels import kernel


@dataclass(frozen=True)
class Blocks:
    """The answer of a program for biconnected components, which are also called blocks.

    A bridge is a block, and an isolated vertex lies in no block.

    Attributes:
        labels: The block of each edge, in the order of `graph.edges`.
        cut_vertices: The vertices that lie in more than one block.
        bridges: The edges that are blocks by themselves, as pairs of vertices.
        components: The number of connected components.
    """

    labels: NDArray[Any]  # an integer for each of `graph.edges`, equal within a block
    cut_vertices: NDArray[Any]  # vertex numbers
    bridges: NDArray[Any]  # pairs of vertex numbers
    components: int


class _Truth(NamedTuple):
    depth: Ints
    block: Ints  # of the tree edge above each vertex
    cut_vertices: NDArray[Any]
    bridges: NDArray[Any]


_TRUTHS: WeakKeyDictionary[Graph, _Truth] = WeakKeyDictionary()


def verify_blocks(graph: Graph, answer: Blocks) -> None:
    """Check the label of every edge, the cut vertices, the bridges and the components."""
    if not isinstance(answer, Blocks):
        raise WrongAnswer(f"the answer must be a Blocks, not a {type(answer).__name__}")
    if graph not in _TRUTHS:
        _TRUTHS[graph] = _solve(graph)
    truth = _TRUTHS[graph]
    _check_labels(graph, label_array(answer.labels, graph.m, "edges"), truth)
    _check_set(graph, "cut vertex", np.reshape(answer.cut_vertices, (-1, 1)), truth.cut_vertices)
    _check_set(graph, "bridge", np.reshape(answer.bridges, (-1, 2)), truth.bridges)
    components = graph.n - len(spanning_forest(graph).edges)
    if answer.components != components:
        raise WrongAnswer(f"there are {components} components, not {answer.components}")


def _solve(graph: Graph) -> _Truth:
    parent, depth = _root(graph.n, spanning_forest(graph).edges)
    leader, head = np.arange(graph.n, dtype=np.int32), parent.copy()
    for chunk in graph.edge_chunks():
        _contract(chunk, depth, leader, head)
    while not np.array_equal(leader[leader], leader):
        leader = leader[leader]
    children = np.flatnonzero(parent >= 0)
    blocks = children[leader[children] == children]
    blocks_at = np.bincount(head[blocks], minlength=graph.n) + (parent >= 0)
    alone = children[np.bincount(leader, minlength=graph.n)[leader[children]] == 1]
    bridges = np.column_stack((alone, parent[alone]))
    return _Truth(depth, leader, np.flatnonzero(blocks_at > 1)[:, None], bridges)


@kernel
def _root(n: int, tree: Edges) -> tuple[Ints, Ints]:
    """Parents and depths, by peeling leaves: a leaf's one neighbour is the XOR of them all."""
    degree, others = np.zeros(n, np.int32), np.zeros(n, np.int32)
    for index in range(len(tree)):
        for side in range(2):
            degree[tree[index, side]] += 1
            others[tree[index, side]] ^= tree[index, 1 - side]
    parent, peeled, count = np.full(n, -1, np.int32), np.empty(n, np.int32), 0
    for start in range(n):
        v = start
        while degree[v] == 1:
            parent[v], degree[v], peeled[count] = others[v], 0, v
            count += 1
            degree[parent[v]] -= 1
            others[parent[v]] ^= v
            v = parent[v]
    depth = np.zeros(n, np.int32)
    for v in peeled[:count][::-1]:
        depth[v] = depth[parent[v]] + 1
    return parent, depth


@kernel
def _contract(chunk: Edges, depth: Ints, leader: Ints, head: Ints) -> None:
    """Climb from both ends of each edge, a class at a time. `head` is the top of a class."""
    climbed = np.empty(len(depth) + 1, np.int32)
    for index in range(len(chunk)):
        a, b = chunk[index, 0], chunk[index, 1]
        if leader[a] == leader[b]:
            continue
        count = 0
        while a != b:
            if depth[a] < depth[b]:
                a, b = b, a
            while leader[a] != a:
                leader[a] = leader[leader[a]]
                a = leader[a]
            climbed[count], a = a, head[a]
            count += 1
        survivor = climbed[:count].min()
        for step in range(count):
            leader[climbed[step]] = survivor
        head[survivor] = a


def _check_labels(graph: Graph, labels: NDArray[Any], truth: _Truth) -> None:
    # The first edge seen in each true block and with each label: its label or block, and ends.
    by_block = np.full((graph.n, 3), -1, np.int64)
    by_label = np.full((int(labels.max(initial=0)) + 1, 3), -1, np.int64)
    done = 0
    for chunk in graph.edge_chunks():
        given = labels[done : done + len(chunk)].astype(np.int64)
        index, block = _first_clash(chunk, given, truth.depth, truth.block, by_block, by_label)
        if index >= 0:
            split = by_block[block, 0] >= 0
            other = by_block[block] if split else by_label[given[index]]
            pair = f"edges {_named(graph, chunk[index])} and {_named(graph, other[1:])}"
            if split:
                raise WrongAnswer(f"{pair} lie on one cycle, but have different labels")
            raise WrongAnswer(f"{pair} have the same label, but no cycle holds both")
        done += len(chunk)


@kernel
def _first_clash(
    chunk: Edges,
    labels: NDArray[np.int64],
    depth: Ints,
    blocks: Ints,
    by_block: NDArray[np.int64],
    by_label: NDArray[np.int64],
) -> tuple[int, int]:
    for index in range(len(chunk)):
        u, v, label = chunk[index, 0], chunk[index, 1], labels[index]
        block = blocks[u if depth[u] > depth[v] else v]
        if by_block[block, 0] != label:
            if by_block[block, 0] >= 0 or by_label[label, 0] >= 0:
                return index, block
            by_block[block, 0], by_block[block, 1], by_block[block, 2] = label, u, v
            by_label[label, 0], by_label[label, 1], by_label[label, 2] = block, u, v
    return -1, -1


def _check_set(graph: Graph, what: str, given: NDArray[Any], true: NDArray[Any]) -> None:
    if given.size and (given.dtype.kind not in "iu" or given.min() < 0 or given.max() >= graph.n):
        raise WrongAnswer(f"a {what} is given by something that is not a vertex number")
    said, real = ({*map(tuple, np.sort(rows, axis=1).tolist())} for rows in (given, true))
    for missed in sorted(real - said)[:1]:
        raise WrongAnswer(f"{_named(graph, missed)} is a {what}, but was not reported")
    for extra in sorted(said - real)[:1]:
        raise WrongAnswer(f"{_named(graph, extra)} was reported as a {what}, but is not one")
    if len(said) != len(given):
        raise WrongAnswer(f"a {what} was reported twice")


def _named(graph: Graph, vertices: Any) -> str:
    return "–".join(str(graph.names[v]) for v in vertices)
