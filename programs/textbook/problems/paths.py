"""Shortest paths between all pairs, from a matrix of arc lengths in which inf means no arc."""

from typing import Any

import numpy as np

from ncube_sim import InputError, Problem

from ..steps.blocks import Array
from . import arrays

MEAN_DEGREE = 4


def generate(n: int, seed: int) -> Array:
    """A sparse directed graph, so that paths are long and some pairs have none."""
    arrays.check_entries(n * n, "the matrix")
    random = np.random.default_rng([seed, n])
    is_arc = random.random((n, n)) < MEAN_DEGREE / (n + MEAN_DEGREE)
    return accept(np.where(is_arc, random.integers(1, 100, (n, n)), np.inf))


def accept(given: Any) -> Array:
    """Check a matrix of arc lengths, and set its diagonal to 0.

    An arc may have a negative length, but a cycle may not.
    """
    lengths = arrays.square_matrix(given, "the arc lengths", infinity=True)
    for vertex in np.flatnonzero(lengths.diagonal() < 0)[:1]:
        raise InputError(f"vertex {vertex} has a negative loop, so no path from it is shortest")
    np.fill_diagonal(lengths, 0)
    if lengths.min() < 0:
        _distances(lengths)
    return lengths


def _distances(lengths: Array) -> Array:
    """SciPy's distances, by Dijkstra's algorithm or, with negative lengths, Bellman and Ford's."""
    from scipy.sparse import csgraph

    graph = csgraph.csgraph_from_dense(lengths, null_value=np.inf)
    try:
        distances: Array = csgraph.shortest_path(graph, "BF" if lengths.min() < 0 else "D")
    except csgraph.NegativeCycleError:
        raise InputError("a cycle has a negative length, so no path by it is shortest") from None
    return distances


def verify(lengths: Array, answer: Any) -> None:
    """Compare the answer with a search from each vertex."""
    expected, n = _distances(lengths), len(lengths)
    # Negative lengths can cancel large terms of a sum.
    scale = np.where(np.isfinite(expected), abs(expected), 0) - n * lengths.min()
    arrays.check_answer(answer, expected, "the distances", arrays.rounding(n, scale))


def summarize(lengths: Array, distances: Array) -> dict[str, Any]:
    """Figures for --json."""
    finite = distances[np.isfinite(distances)]
    return {
        "vertices": len(distances),
        "unreachable_pairs": distances.size - finite.size,
        "longest": float(finite.max()),
    }


def _no_arcs(n: int, seed: int) -> Array:
    arrays.check_entries(n * n, "the matrix")
    return accept(np.full((n, n), np.inf))


def _chain(n: int, seed: int) -> Array:
    """One directed path through all vertices in a random order, so that every arc is needed."""
    lengths, order = _no_arcs(n, seed), np.random.default_rng([seed, n]).permutation(n)
    lengths[order[:-1], order[1:]] = np.arange(1, n)
    return lengths


SHORTEST_PATHS = Problem(
    "shortest paths",
    generate=generate,
    read=lambda path: accept(arrays.read_table(path)),
    accept=accept,
    verify=verify,
    summarize=summarize,
    tabulate=lambda _, distances: arrays.matrix_rows(distances, "from", "to", "distance"),
    hard_inputs={"chain": _chain, "no-arcs": _no_arcs},
)
