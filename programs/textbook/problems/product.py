"""The product of two n × n matrices."""

from pathlib import Path
from typing import Any

import numpy as np

from ncube_sim import InputError, Problem

from ..steps.blocks import Array, Pair
from . import arrays


def generate(n: int, seed: int) -> Pair:
    """Make matrices of whole numbers from −9 to 9, so that sums are exact in any order."""
    arrays.check_entries(2 * n * n, "the matrices")
    a, b = np.random.default_rng([seed, n]).integers(-9, 10, (2, n, n)).astype(float)
    return a, b


def read(path: Path) -> Pair:
    """Read a file with the n rows of A, followed by the n rows of B."""
    table = arrays.read_table(path)
    rows, n = table.shape
    if rows != 2 * n:
        raise InputError(f"expected {n} rows of A and then {n} of B, not {rows} in all")
    return accept((table[:n], table[n:]))


def accept(given: Any) -> Pair:
    """Check that the input is a pair of square matrices of the same size."""
    try:
        first, second = given
    except (TypeError, ValueError):
        raise InputError("the input must be a pair of matrices, (A, B)") from None
    a, b = arrays.square_matrix(first, "A"), arrays.square_matrix(second, "B")
    if a.shape != b.shape:
        raise InputError(f"A and B must have one size, not {len(a)} and {len(b)} rows")
    return a, b


def verify(matrices: Pair, answer: Any) -> None:
    """Compare the answer with NumPy's `einsum`, which shares no code with the programs' `@`."""
    a, b = matrices
    largest = np.outer(np.linalg.norm(a, axis=1), np.linalg.norm(b, axis=0))
    expected = np.einsum("ik,kj->ij", a, b)
    arrays.check_answer(answer, expected, "the product", arrays.rounding(len(a), largest))


def summarize(matrices: Pair, product: Array) -> dict[str, Any]:
    """Figures for --json."""
    return {"rows": len(product), "trace": float(product.trace()), "sum": float(product.sum())}


def _last_entry(n: int, seed: int) -> Pair:
    """A has a single entry that is not 0, in its last row and its first column."""
    a, b = generate(n, seed)
    a[:] = 0
    a[-1, 0] = 1
    return a, b


def _fractions(n: int, seed: int) -> Pair:
    """Entries that are no whole numbers, and that an array of integers would lose."""
    a, b = generate(n, seed)
    return a / 16, b / 16


MATRIX_PRODUCT = Problem(
    "matrix product",
    generate=generate,
    read=read,
    accept=accept,
    size=lambda matrices: len(matrices[0]),
    verify=verify,
    summarize=summarize,
    tabulate=lambda _, product: arrays.matrix_rows(product, "row", "column", "value"),
    hard_inputs={"last-entry": _last_entry, "fractions": _fractions},
)
