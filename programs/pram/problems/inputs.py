"""The three forms in which a graph can start on the nodes: edges, lists or a matrix."""

import numpy as np

from ncube_sim import Graph, InputError, Option

from ...distributed import block
from ..layer.machine import Cells
from ..steps.graph_shares import EdgeShare, Share
from ..steps.strips import Shape
from . import arrays

MOST_VERTICES = 10_000  # the simulator holds every cell of the PRAM's n × n working matrices

START = Option(
    "edges",
    "What the program and its baseline are given: the edges, or the assignment's adjacency lists.",
    choices=("edges", "lists"),
)


def distribute_edges(graph: Graph, p: int) -> list[EdgeShare]:
    """Each node gets a block of the edges."""
    return [EdgeShare(graph.n, graph.m, graph.edges[block(graph.m, p, rank)]) for rank in range(p)]


def distribute(graph: Graph, p: int, start: str) -> list[EdgeShare] | list[Share]:
    """Each node gets a block of the edges, or of each of the assignment's arrays."""
    return arrays.distribute(graph, p) if start == "lists" else distribute_edges(graph, p)


def distribute_matrix(graph: Graph, p: int) -> list[Cells]:
    """Each node gets the strips of its processors, with a byte for each entry."""
    if graph.n > MOST_VERTICES:
        raise InputError(
            f"this program works on several n × n matrices, and {graph.n:,} vertices is past "
            f"its limit of {MOST_VERTICES:,}; use the one without -matrix in its name"
        )
    shape = Shape.of(graph.n, graph.n)
    padded = shape.per_row * shape.width
    rows = np.unpackbits(graph.bits.view(np.uint8), axis=1, count=padded, bitorder="little")
    strips = rows.view(bool).reshape(shape.strips, shape.width)
    return [strips[block(shape.strips, p, rank)] for rank in range(p)]
