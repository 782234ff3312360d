"""A graph as the four arrays of the ENEE651 assignment (its section 4.2)."""

import numpy as np
from numpy.typing import ArrayLike

from ncube_sim import Graph, InputError

from ...distributed import block
from ..layer.machine import Cells
from ..steps.graph_shares import Arrays, Share


def to_arrays(graph: Graph) -> Arrays:
    """`(edges, antiparallel, vertices, degrees)`, with the edges in lexicographic order.

    Args:
        graph: A `Graph`.
    """
    if not isinstance(graph, Graph):
        raise InputError("to_arrays takes a Graph(n, edges) made by ncube_sim")
    # graph.edges is sorted, so a stable sort by start puts each list's lower ends first.
    both = np.concatenate((graph.edges[:, ::-1], graph.edges))
    order = np.argsort(both[:, 0], kind="stable")
    place = np.empty(len(both), np.int32)
    place[order] = np.arange(len(both), dtype=np.int32)
    degrees = np.bincount(both[:, 0], minlength=graph.n).astype(np.int32)
    vertices = np.cumsum(degrees, dtype=np.int32) - degrees
    return Arrays(both[order], np.roll(place, graph.m)[order], vertices, degrees)


def distribute(graph: Graph, p: int) -> list[Share]:
    """Each node gets a block of each array."""
    arrays = to_arrays(graph)
    return [
        Share(graph.n, 2 * graph.m, Arrays(*(each[block(len(each), p, rank)] for each in arrays)))
        for rank in range(p)
    ]


def checked(*given: ArrayLike) -> Arrays:
    """The four arrays as NumPy arrays, if they describe a simple graph."""
    arrays = Arrays(*map(_integers, given, Arrays._fields))
    _check_shapes(arrays)
    _check_edges(arrays.edges, len(arrays.vertices))
    _check_antiparallel(arrays)
    _check_lists(arrays)
    return arrays


def _integers(given: ArrayLike, name: str) -> Cells:
    try:
        array = np.asarray(given)
    except ValueError:
        raise InputError("its rows differ in length", name) from None
    if array.size and array.dtype.kind not in "iu":
        raise InputError(f"must be an array of integers, not of {array.dtype}", name)
    return array.astype(np.int64).reshape(
        (0, 2) if name == "edges" and not array.size else array.shape
    )


def _check_shapes(arrays: Arrays) -> None:
    edges, _, vertices, _ = arrays
    if edges.ndim != 2 or edges.shape[1] != 2:
        raise InputError(f"must have the shape (M, 2), not {edges.shape}", "edges")
    if vertices.ndim != 1 or len(vertices) == 0:
        raise InputError(f"must have the shape (N,), N > 0, not {vertices.shape}", "vertices")
    for name, like in (("antiparallel", "edges"), ("degrees", "vertices")):
        shape, count = getattr(arrays, name).shape, len(getattr(arrays, like))
        if shape != (count,):
            raise InputError(f"has the shape {shape}, but there are {count} {like}", name)


def _check_edges(edges: Cells, n: int) -> None:
    for e in np.flatnonzero(((edges < 0) | (edges >= n)).any(axis=1))[:1]:
        cause = f"{edges[e].tolist()} has an end outside 0 to {n - 1}; vertices count from 0"
        raise InputError(cause, f"edges[{e}]")
    for e in np.flatnonzero(edges[:, 0] == edges[:, 1])[:1]:
        raise InputError(f"{edges[e].tolist()} is a self-loop; leave it out", f"edges[{e}]")
    _, first, same = np.unique(edges @ (n, 1), return_index=True, return_inverse=True)
    for e in np.flatnonzero(first[same] != np.arange(len(edges)))[:1]:
        cause = f"{edges[e].tolist()} repeats edges[{first[same[e]]}]; the graph must be simple"
        raise InputError(cause, f"edges[{e}]")


def _check_antiparallel(arrays: Arrays) -> None:
    edges, reverse, _, _ = arrays
    for e in np.flatnonzero((reverse < 0) | (reverse >= len(edges)))[:1]:
        raise InputError(f"{reverse[e]} is outside 0 to {len(edges) - 1}", f"antiparallel[{e}]")
    for e in np.flatnonzero((edges[reverse] != edges[:, ::-1]).any(axis=1))[:1]:
        raise InputError(
            f"edges[{reverse[e]}] is {edges[reverse[e]].tolist()}, which is not the reverse of "
            f"{edges[e].tolist()}; list each edge in both directions",
            f"antiparallel[{e}]",
        )


def _check_lists(arrays: Arrays) -> None:
    edges, _, vertices, degrees = arrays
    start = edges[:, 0]
    counted = np.bincount(start, minlength=len(vertices))
    for v in np.flatnonzero(counted != degrees)[:1]:
        cause = f"is {degrees[v]}, but the edges give vertex {v} the degree {counted[v]}"
        raise InputError(cause, f"degrees[{v}]")
    offset = np.arange(len(edges)) - vertices[start]
    for e in np.flatnonzero((offset < 0) | (offset >= degrees[start]))[:1]:
        v = start[e]
        raise InputError(
            f"puts the edges of vertex {v} at {vertices[v]} to {vertices[v] + degrees[v] - 1}, "
            f"but edges[{e}] is one of them; keep each vertex's edges together",
            f"vertices[{v}]",
        )
