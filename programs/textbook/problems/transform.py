"""The discrete Fourier transform of n complex points, where n is a power of two."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ncube_sim import InputError, Problem

from ..steps.blocks import Array
from . import arrays


def generate(n: int, seed: int) -> Array:
    """Make n points with random real and imaginary parts between −1 and 1."""
    _check_length(n)
    return np.random.default_rng([seed, n]).uniform(-1, 1, 2 * n).view(complex)


def read(path: Path) -> Array:
    """A row for each point: its real part and, if there is a second column, its imaginary part."""
    table = arrays.read_table(path)
    if table.shape[1] > 2:
        raise InputError(f"expected rows `real` or `real imaginary`, not {table.shape[1]} columns")
    return accept(table.view(complex).ravel() if table.shape[1] == 2 else table.ravel())


def accept(given: Any) -> Array:
    """Check that the input is real or complex numbers, and that their count is a power of two."""
    points = arrays.numbers(given, "the points", 1, "iufc").astype(complex)
    _check_length(len(points))
    return points


def _check_length(n: int) -> None:
    if n.bit_count() != 1:
        above = 1 << n.bit_length()
        raise InputError(f"n = {n} is not a power of two; fft takes {above // 2} or {above} points")


def verify(points: Array, answer: Any) -> None:
    """Compare the answer with NumPy's transform, which the programs do not use."""
    tolerance = arrays.rounding(len(points).bit_length(), abs(points).sum())
    arrays.check_answer(answer, np.fft.fft(points), "the transform", tolerance)


def summarize(points: Array, spectrum: Array) -> dict[str, Any]:
    """Figures for --json."""
    peak = int(abs(spectrum).argmax())
    return {"points": len(points), "peak_frequency": peak, "peak": float(abs(spectrum[peak]))}


def tabulate(points: Array, spectrum: Array) -> Iterator[Sequence[Any]]:
    """Rows for --answer."""
    yield "frequency", "real", "imaginary"
    yield from ((k, value.real, value.imag) for k, value in enumerate(spectrum.tolist()))


def _last_point(n: int, seed: int) -> Array:
    """Only the last point is not 0."""
    return accept(np.where(np.arange(n) == n - 1, 1.0, 0.0))


def _one_wave(n: int, seed: int) -> Array:
    """A wave of frequency 1, whose transform has a single peak."""
    return accept(np.exp(2j * np.pi * np.arange(n) / n))


FOURIER_TRANSFORM = Problem(
    "Fourier transform",
    generate=generate,
    read=read,
    accept=accept,
    verify=verify,
    summarize=summarize,
    tabulate=tabulate,
    hard_inputs={"last-point": _last_point, "one-wave": _one_wave},
)
