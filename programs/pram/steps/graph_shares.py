"""A node's share of a graph, as a list of edges or as the ENEE651 assignment's four arrays."""

from typing import NamedTuple

from ..layer.machine import PRAM, Cells, SharedArray


class Arrays(NamedTuple):
    """N vertices and M directed edges: each edge of the graph counts twice."""

    edges: Cells  # M × 2: the start and the end of each edge
    antiparallel: Cells  # M: where the edge's reverse is
    vertices: Cells  # N: where the edges that start at each vertex begin
    degrees: Cells  # N


class SharedGraph(NamedTuple):
    """The same arrays, in a PRAM's memory."""

    edges: SharedArray
    antiparallel: SharedArray
    vertices: SharedArray
    degrees: SharedArray


class Share(NamedTuple):
    """A node's block of each array, and the sizes N and M."""

    n: int
    m: int
    arrays: Arrays

    def load(self, pram: PRAM) -> SharedGraph:
        """Make the blocks into shared arrays.

        This takes no time or memory, as they are in place.
        """
        sizes = (self.m, self.m, self.n, self.n)
        parts = zip(sizes, self.arrays, Arrays._fields, strict=True)
        return SharedGraph(*(SharedArray(pram, *part) for part in parts))


class EdgeShare(NamedTuple):
    """A node's block of the m edges, each listed once."""

    n: int
    m: int
    edges: Cells


GraphShare = EdgeShare | Share
