"""Cutting an input into blocks, and joining an answer's. Neither is timed."""

from collections.abc import Sequence
from math import isqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncube_sim import Run

Array = NDArray[Any]
Pair = tuple[Array, Array]


def span(n: int, parts: int, index: int) -> slice:
    """One of nearly equal ranges of n indices. The longer come first, so empty ones are last."""
    each, spare = divmod(n, parts)
    return slice(*(i * each + min(i, spare) for i in (index, index + 1)))


def cut_vector(vector: Array, p: int) -> list[Array]:
    """p runs of adjacent entries."""
    return [vector[span(len(vector), p, rank)] for rank in range(p)]


def join_vector(run: Run) -> Array:
    """The nodes' values, end to end."""
    return np.concatenate(run.values)


def cut_matrix(matrix: Array, side: int) -> list[Array]:
    """side × side blocks, in row-major order.

    They go to the nodes by rank, while a hypercube places a grid by Gray code. That renumbers the
    rows and the columns of blocks alike, which changes neither a product nor shortest paths.
    """
    bands = [span(len(matrix), side, index) for index in range(side)]
    return [matrix[rows, columns] for rows in bands for columns in bands]


def cut_matrices(matrices: Pair, side: int) -> list[Pair]:
    """Each block of A, with that of B."""
    a, b = matrices
    return list(zip(cut_matrix(a, side), cut_matrix(b, side), strict=True))


def join_matrix(blocks: Sequence[Array], across: int) -> Array:
    """The matrix that has these blocks, in row-major order."""
    return np.block([list(blocks[i : i + across]) for i in range(0, len(blocks), across)])


def most_square(p: int) -> tuple[int, int]:
    """The rows and columns of the squarest grid of p nodes."""
    across = max(side for side in range(1, isqrt(p) + 1) if p % side == 0)
    return p // across, across
