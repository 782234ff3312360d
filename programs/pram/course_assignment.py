"""The interface of the ENEE651 assignment, for a built-in program or your own.

The input is the assignment's four arrays, and the output is `bcc`, the block of each edge.
"""

import os
from collections.abc import Callable, Coroutine, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ncube_sim import (
    BLOCKS,
    Blocks,
    Graph,
    InputError,
    Machine,
    Program,
    Run,
    WrongAnswer,
    run_program,
)

from ..distributed import block
from ..shared.problems.checks import count_components, edge_name
from .layer.machine import Cells
from .layer.operations import OPERATIONS
from .problems.arrays import checked, distribute, to_arrays
from .sequential import baselines


def biconnectivity(
    edges: ArrayLike,
    antiparallel: ArrayLike,
    vertices: ArrayLike,
    degrees: ArrayLike,
    *,
    p: int = 8,
    program: Program | str | os.PathLike[str] = "pram-blocks",
    machine: Machine | Mapping[str, Any] | str | os.PathLike[str] = "ncube7",
) -> Cells:
    """`bcc`: the block of each edge, numbered from 0 in order of first appearance.

    Any blocks program can compute it, and its answer is verified.

    Args:
        edges: Each edge in both directions, with the edges of each vertex together.
        antiparallel: The index of each edge's reverse.
        vertices: Where the edges of each vertex begin.
        degrees: How many edges each vertex has.
        p: The number of nodes.
        program: The name of a program for blocks.
        machine: A `Machine`, the name of a preset, the path of a machine file, or a mapping of
            parameters.
    """
    arrays = checked(edges, antiparallel, vertices, degrees)
    graph = Graph(len(arrays.vertices), arrays.edges[arrays.edges[:, 0] < arrays.edges[:, 1]])
    result = run_program(program, graph, p=p, machine=machine)
    if not isinstance(result.answer, Blocks):
        raise InputError(f"{result.program} does not find blocks; try pram-blocks", "program")
    weights = np.array((graph.n, 1), np.int64)
    place = np.searchsorted(graph.edges @ weights, np.sort(arrays.edges, axis=1) @ weights)
    labels = result.answer.labels[place]
    _, first, number = np.unique(labels, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first)).astype(np.int32)[number]


def assignment(main: Callable[..., Coroutine[Any, Any, Cells]]) -> Program:
    """A blocks program from `async def main(node, share)`, with input, baseline and verifier.

    `share.load(pram)` gives the four arrays. `main` returns this node's part of `bcc`. The baseline
    also starts from the lists, and ends with `bcc`.

    Args:
        main: Your coroutine.

    Returns:
        A `Program`.
    """
    return Program(
        main,
        problem=BLOCKS,
        distribute=distribute,
        collect=_collect,
        baseline=baselines.starting_from("lists", baselines.bcc),
        operations=OPERATIONS,
        takes_p="powers of two",
    )


def _collect(graph: Graph, run: Run) -> Blocks:
    """Derive the cut vertices and bridges from `bcc`, so that the usual verifier can check it."""
    bcc, (edges, antiparallel, vertices, _) = _join_parts(run.values, 2 * graph.m), to_arrays(graph)
    for e in np.flatnonzero(bcc != bcc[antiparallel])[:1]:
        raise WrongAnswer(
            f"the edge {edge_name(graph.names, edges[e])} has the label {bcc[e]}, but its "
            f"antiparallel copy has {bcc[antiparallel[e]]}"
        )
    start, labels = edges[:, 0], bcc[edges[:, 0] < edges[:, 1]]
    _, number, sizes = np.unique(labels, return_inverse=True, return_counts=True)
    cut_vertices = np.unique(start[bcc != bcc[vertices[start]]])
    components = count_components(graph.n, graph.edges)
    return Blocks(labels, cut_vertices, graph.edges[sizes[number] == 1], components)


def _join_parts(parts: list[Any], m: int) -> Cells:
    for rank, part in enumerate(parts):
        count = len(range(m)[block(m, len(parts), rank)])
        if not isinstance(part, np.ndarray) or part.shape != (count,):
            given = f"shape {part.shape}" if isinstance(part, np.ndarray) else type(part).__name__
            raise WrongAnswer(
                f"node {rank} must return its part of bcc, a NumPy array with a label for each of "
                f"its {count} edges, not {given}; of a shared array, return `bcc.local`"
            )
    return np.concatenate(parts)
