"""Cutting an input into blocks, and joining the blocks of an answer. Neither is timed."""

from collections.abc import Sequence
from math import isqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncube_sim import Run

Array = NDArray[Any]
Pair = tuple[Array, Array]


def span(n: int, parts: int, index: int) -> slice:
    """Cut n indices into `parts` nearly equal ranges, and return range `index`.

    The longer ranges come first, so any empty ones are last.
    """
    each, spare = divmod(n, parts)
    return slice(*(i * each + min(i, spare) for i in (index, index + 1)))


def cut_vector(vector: Array, p: int) -> list[Array]:
    """Cut a vector into p blocks of adjacent entries."""
    return [vector[span(len(vector), p, rank)] for rank in range(p)]


def join_vector(run: Run) -> Array:
    """Join the vectors that the nodes returned, in rank order."""
    return np.concatenate(run.values)


def cut_matrix(matrix: Array, side: int) -> list[Array]:
    """Cut a matrix into side × side blocks, listed row by row.

    Block i goes to node i, although a hypercube places the nodes in a grid by Gray code. The effect
    is to reorder the rows and the columns of blocks in the same way, which changes neither a matrix
    product nor shortest paths.
    """
    bands = [span(len(matrix), side, index) for index in range(side)]
    return [matrix[rows, columns] for rows in bands for columns in bands]


def cut_matrices(matrices: Pair, side: int) -> list[Pair]:
    """Cut A and B into blocks, and pair the blocks that have the same position."""
    a, b = matrices
    return list(zip(cut_matrix(a, side), cut_matrix(b, side), strict=True))


def join_matrix(blocks: Sequence[Array], across: int) -> Array:
    """Join blocks, listed row by row, into a matrix that is `across` blocks wide."""
    return np.block([list(blocks[i : i + across]) for i in range(0, len(blocks), across)])


def most_square(p: int) -> tuple[int, int]:
    """The numbers of rows and columns in the grid of p nodes that is closest to a square."""
    across = max(side for side in range(1, isqrt(p) + 1) if p % side == 0)
    return p // across, across
