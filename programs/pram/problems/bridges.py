"""The bridges and strong orientation problems (Tarjan and Vishkin 1985, section 5).

The verifiers are independent of the programs: they use neither preorder numbers nor low and high.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from ncube_sim import BLOCKS, Graph, Problem, WrongAnswer

from ...shared.problems.checks import component_labels, edge_name
from ..layer.machine import Cells


def verify_bridges(graph: Graph, answer: Any) -> None:
    """Check that the pairs in `answer` are the edges that lie on no cycle."""
    reported = [tuple(pair) for pair in np.sort(_pairs(graph, answer), axis=1).tolist()]
    real = _edges_on_no_cycle(graph)
    for missed in sorted(real.difference(reported))[:1]:
        raise WrongAnswer(f"{edge_name(graph.names, missed)} is a bridge, but was not reported")
    for extra in sorted(set(reported) - real)[:1]:
        edge = edge_name(graph.names, extra)
        raise WrongAnswer(f"{edge} was reported as a bridge, but is not one")
    if len(reported) != len(real):
        raise WrongAnswer("a bridge was reported twice")


def verify_orientation(graph: Graph, answer: Any) -> None:
    """Check that each edge has one direction, and that every vertex can reach every other."""
    arcs = _pairs(graph, answer)
    if len(arcs) != graph.m:
        raise WrongAnswer(f"there are {graph.m:,} edges, but {len(arcs):,} directed ones")
    for e in np.flatnonzero((np.sort(arcs, axis=1) != graph.edges).any(axis=1))[:1]:
        given, wanted = (edge_name(graph.names, pairs[e]) for pairs in (arcs, graph.edges))
        raise WrongAnswer(f"{given} stands for {wanted}")
    for step in (1, -1):
        order, _ = _search(graph.n, arcs[:, ::step], 0)
        for v in np.setdiff1d(np.arange(graph.n), order)[:1]:
            source, target = (graph.names[0], graph.names[v])[::step]
            raise WrongAnswer(f"no directed path leads from {source} to {target}")


def verify_refusal(graph: Graph, bridges: Cells, roots: Cells) -> None:
    """Check a program's reasons for finding no orientation.

    `bridges` must be the graph's bridges, and no two `roots` may be in the same component.
    """
    verify_bridges(graph, bridges)
    first_in: dict[int, int] = {}
    for root, label in zip(roots, component_labels(graph.n, graph.edges)[roots], strict=True):
        if (other := first_in.setdefault(label, root)) != root:
            pair = f"{graph.names[other]} and {graph.names[root]}"
            raise WrongAnswer(f"the vertices {pair} were reported apart, but a path joins them")


def _pairs(graph: Graph, answer: Any) -> Cells:
    pairs = np.asarray(answer)
    if pairs.size == 0:
        return np.empty((0, 2), np.int32)
    if pairs.shape[1:] != (2,) or pairs.dtype.kind not in "iu":
        raise WrongAnswer(f"the answer must be pairs of vertices, not {pairs.dtype} {pairs.shape}")
    for v in pairs[(pairs < 0) | (pairs >= graph.n)][:1]:
        raise WrongAnswer(f"{v} is not a vertex number")
    return pairs


def _search(n: int, arcs: Cells, start: int, directed: bool = True) -> tuple[Cells, Cells]:
    """The vertices reached, in breadth-first order, and the parent of each."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order

    matrix = csr_array((np.ones(len(arcs), bool), tuple(arcs.T.astype(np.int32))), shape=(n, n))
    order, parent = breadth_first_order(matrix, start, directed)
    return order, parent


def _edges_on_no_cycle(graph: Graph) -> set[tuple[int, ...]]:
    """Find the bridges by a randomised method.

    Each nontree edge gets 64 random bits. Each tree edge gets the XOR of the nontree edges that
    leave the subtree below it, so a bridge gets zero. Any other edge gets zero with a probability
    of 2^-64, which could only make the verifier reject a right answer.
    """
    n, edges = graph.n, graph.edges
    starts = np.unique(component_labels(n, edges), return_index=True)[1]
    from_above = np.column_stack((np.full_like(starts, n), starts))
    order, parent = _search(n + 1, np.concatenate((edges, from_above)), n, directed=False)
    nontree = edges[(parent[edges] != edges[:, ::-1]).all(axis=1)]
    bits = np.random.default_rng(0).integers(2**64, size=(len(nontree), 1), dtype=np.uint64)
    crossing = np.zeros(n + 1, np.uint64)
    np.bitwise_xor.at(crossing, nontree, bits)
    total, above = crossing.tolist(), parent.tolist()
    for v in order[:0:-1].tolist():
        total[above[v]] ^= total[v]
    return {tuple(sorted((v, above[v]))) for v in range(n) if above[v] != n and total[v] == 0}


def _count_bridges(graph: Graph, bridges: Cells) -> dict[str, int]:
    return {"vertices": graph.n, "edges": graph.m, "bridges": len(bridges)}


def _count_arcs(graph: Graph, arcs: Cells) -> dict[str, int]:
    return {"vertices": graph.n, "edges": len(arcs)}


def _list_pairs(header: Sequence[str], graph: Graph, pairs: Cells) -> Iterator[Sequence[Any]]:
    yield header
    for u, v in pairs:
        yield graph.names[u], graph.names[v]


BRIDGES = Problem(
    "bridges",
    graphs="dense",
    verify=verify_bridges,
    summarize=_count_bridges,
    tabulate=partial(_list_pairs, ("u", "v")),
    hard_inputs=BLOCKS.hard_inputs,
)
ORIENTATION = Problem(
    "strong orientation",
    graphs="dense",
    verify=verify_orientation,
    summarize=_count_arcs,
    tabulate=partial(_list_pairs, ("from", "to")),
    hard_inputs=BLOCKS.hard_inputs,
)
