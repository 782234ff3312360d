"""Jacobi's iteration for Laplace's equation, on a plate of n × n points whose edges are fixed.

The input is four rows of n values: those above, below, left of and right of the plate. A point
starts as the mean of the four edge values in its row and its column.
"""

from typing import Any

import numpy as np

from ncube_sim import InputError, Option, Problem

from ..steps.blocks import Array
from . import arrays

ITERATIONS = Option(20, "How often each point becomes the mean of its neighbours.", minimum=1)


def generate(n: int, seed: int) -> Array:
    """Make random edge values from 0 to 100."""
    arrays.check_entries(n * n, "the plate")
    return np.random.default_rng([seed, n]).uniform(0, 100, (4, n))


def accept(given: Any) -> Array:
    """Check that the input is four rows of the same length."""
    edges = arrays.numbers(given, "the edges", 2).astype(float)
    if len(edges) != 4:
        raise InputError(f"expected 4 rows (top, bottom, left and right), not {len(edges)}")
    arrays.check_entries(edges.shape[1] ** 2, "the plate")
    return edges


def verify(edges: Array, answer: Any, iterations: int) -> None:
    """Compare the answer with SciPy's convolution of the whole plate."""
    from scipy.ndimage import convolve

    plate, cross = np.zeros([edges.shape[1] + 2] * 2), np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]])
    plate[0, 1:-1], plate[-1, 1:-1], plate[1:-1, 0], plate[1:-1, -1] = edges
    plate[1:-1, 1:-1] = np.add.outer(edges[2:].sum(0), edges[:2].sum(0)) / 4
    for _ in range(iterations):
        plate[1:-1, 1:-1] = convolve(plate, cross / 4)[1:-1, 1:-1]
    tolerance = arrays.rounding(iterations, abs(edges).max())
    arrays.check_answer(answer, plate[1:-1, 1:-1], "the plate", tolerance)


def summarize(edges: Array, values: Array) -> dict[str, Any]:
    """Figures for --json."""
    return {"points": values.size, "least": float(values.min()), "greatest": float(values.max())}


def _hot_corner(n: int, seed: int) -> Array:
    """Only the last value below the plate is not 0."""
    edges = 0 * generate(n, seed)
    edges[1, -1] = 100
    return edges


def _hot_side(n: int, seed: int) -> Array:
    """Only the values left of the plate are not 0."""
    edges = generate(n, seed)
    edges[[0, 1, 3]] = 0
    return edges


LAPLACE = Problem(
    "Laplace's equation",
    generate=generate,
    read=lambda path: accept(arrays.read_table(path)),
    accept=accept,
    size=lambda edges: len(edges[0]),
    verify=verify,
    summarize=summarize,
    tabulate=lambda _, values: arrays.matrix_rows(values, "row", "column", "value"),
    hard_inputs={"hot-corner": _hot_corner, "hot-side": _hot_side},
)
