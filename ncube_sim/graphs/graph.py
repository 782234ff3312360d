"""The graph type."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ncube_sim import limits
from ncube_sim.errors import InputError, plural

Edges = NDArray[np.int32]

DIRECTED = "the input is directed; each arc was taken as an undirected edge"

_CHUNK_ENTRIES = 2**20
_TO_SPARSE_PROGRAMS = (
    "for a large sparse graph, use a CGM program (cgm-components or cgm-blocks) with --graph FILE "
    "or --generator sparse"
)


def _bitmatrix() -> Any:
    """Imported late, since it loads Numba, which a run without a graph has no use for."""
    from ncube_sim.graphs import bitmatrix

    return bitmatrix


class Graph:
    """A simple undirected graph on the vertices 0 to n - 1.

    It is held as a list of edges or as a matrix of bits, and makes the other form only on demand.

    Args:
        n: The number of vertices.
        edges: Pairs of vertices. Self-loops are dropped, and repeated edges are merged.
        names: The input's own name for each vertex.

    Attributes:
        m: The number of edges.
        notes: What was dropped, merged or guessed when it was read.

    Examples:
        >>> Graph(3, [(0, 1), (2, 1)]).edges.tolist()
        [[0, 1], [1, 2]]
    """

    def __init__(self, n: int, edges: ArrayLike = (), names: Sequence[Any] | None = None) -> None:
        """From pairs of vertex numbers. Self-loops are dropped and repeated edges are merged."""
        check_size(n, 0)
        if names is not None and len(names) != n:
            raise InputError(f"there are {n} vertices and {len(names)} names")
        self.n = int(n)
        self.names = range(n) if names is None else names
        self.notes: list[str] = []
        self._edges: Edges | None = self._simplified(np.asarray(edges))
        self.m = len(self._edges)

    @classmethod
    def _from_bits(cls, bits: NDArray[np.uint64]) -> "Graph":
        graph = cls(len(bits))
        bits.flags.writeable = False
        graph.bits, graph._edges, graph.m = bits, None, _bitmatrix().count(bits) // 2
        return graph

    def __repr__(self) -> str:
        return f"<Graph with {plural(self.n, 'vertex', 'vertices')} and {plural(self.m, 'edge')}>"

    @property
    def edges(self) -> Edges:
        """An m × 2 array of the edges (u, v) with u < v, sorted. Read-only."""
        if self._edges is None:
            check_size(self.n, self.m)
            self._edges = _bitmatrix().edges_of(self.bits, 0, self.n)
            self._edges.flags.writeable = False
        return self._edges

    @cached_property
    def bits(self) -> NDArray[np.uint64]:
        """The adjacency matrix, read-only: entry (u, v) is bit v % 64 of `bits[u, v // 64]`."""
        check_matrix_size(self.n, "this program")
        bits: NDArray[np.uint64] = _bitmatrix().from_edges(self.n, self.edges)
        bits.flags.writeable = False
        return bits

    def edge_chunks(self) -> Iterator[Edges]:
        """`edges` in pieces, without ever listing all those of a dense graph."""
        if self._edges is not None:
            yield self._edges
            return
        step = max(1, _CHUNK_ENTRIES // self.n)
        for first in range(0, self.n, step):
            chunk = _bitmatrix().edges_of(self.bits, first, min(first + step, self.n))
            chunk.flags.writeable = False
            yield chunk

    def _simplified(self, pairs: NDArray[Any]) -> Edges:
        if pairs.size == 0:
            pairs = np.empty((0, 2), np.int32)
        if pairs.ndim != 2 or pairs.shape[1] != 2 or pairs.dtype.kind not in "iu":
            raise InputError(f"edges must be pairs of integers, not {pairs.dtype} {pairs.shape}")
        check_size(self.n, len(pairs) // 2)  # each edge may be listed in both directions
        if len(pairs) and (pairs.min() < 0 or pairs.max() >= self.n):
            row = int(np.flatnonzero(((pairs < 0) | (pairs >= self.n)).any(axis=1))[0])
            raise InputError(f"edge {row}, {pairs[row].tolist()}, is outside 0 to {self.n - 1}")
        u, v = pairs[:, 0], pairs[:, 1]
        keys = np.minimum(u, v).astype(np.int64) << 32
        keys |= np.maximum(u, v).astype(np.int32, copy=False)
        keys = keys[u != v]
        loops, listed = len(pairs) - len(keys), len(keys)
        keys.sort()
        keys = keys[np.concatenate(([True], keys[1:] != keys[:-1]))[:listed]]
        if loops:
            self.notes.append(f"dropped {plural(loops, 'self-loop')}")
        if listed > len(keys):
            self.notes.append(f"merged {plural(listed - len(keys), 'repeated or reversed edge')}")
        edges = np.empty((len(keys), 2), np.int32)
        edges[:, 0], edges[:, 1] = keys >> 32, keys & 0xFFFFFFFF
        edges.flags.writeable = False
        return edges


def check_size(n: int, m: int) -> None:
    """Refuse a graph past the limits."""
    if n < 0:
        raise InputError(f"a graph cannot have {n} vertices")
    for count, limit, what in ((n, limits.VERTICES, "vertices"), (m, limits.EDGES, "edges")):
        if count > limit:
            raise InputError(
                f"{count:,} {what} is past the limit of {limit:,}; use a smaller or sparser graph"
            )


def check_matrix_size(n: int, who: str, way_out: str = _TO_SPARSE_PROGRAMS) -> None:
    """Refuse an adjacency matrix past the limit."""
    if n > limits.MATRIX_VERTICES:
        raise InputError(
            f"{who} needs the whole adjacency matrix, and {n:,} vertices is past the limit of "
            f"{limits.MATRIX_VERTICES:,} for one; {way_out}"
        )
