"""Deciding whether two runs have given the same answer."""

from collections.abc import Mapping
from dataclasses import is_dataclass
from typing import Any

import numpy as np


def same(first: Any, second: Any, tolerance: float = 0) -> bool:
    """Are two answers equal? Floats may differ by that fraction of the largest."""
    if isinstance(first, np.ndarray | np.generic | float | complex):
        with np.errstate(all="ignore"):
            return _same_numbers(np.asarray(first), second, tolerance)
    if isinstance(first, Mapping) and isinstance(second, Mapping):
        alike = first.keys() == second.keys()
        return alike and all(same(first[key], second[key], tolerance) for key in first)
    if isinstance(first, list | tuple) and isinstance(second, list | tuple):
        pairs = zip(first, second, strict=False)
        return len(first) == len(second) and all(same(*pair, tolerance) for pair in pairs)
    by_parts = is_dataclass(first) or not any("__eq__" in vars(c) for c in type(first).__mro__[:-1])
    if by_parts and hasattr(first, "__dict__") and first is not second:
        parts = getattr(second, "__dict__", None)
        return type(first).__name__ == type(second).__name__ and same(vars(first), parts, tolerance)
    return bool(np.all(first == second))


def _same_numbers(first: Any, second: Any, tolerance: float) -> bool:
    if not isinstance(second, np.ndarray | np.generic | int | float | complex | str):
        return False
    second = np.asarray(second)
    if first.shape != second.shape or "O" in (first.dtype.kind, second.dtype.kind):
        return first.shape == second.shape and same(first.tolist(), second.tolist(), tolerance)
    if first.dtype.kind not in "fc" or second.dtype.kind not in "fc":
        return bool(np.array_equal(first, second))
    scale = np.abs(first[np.isfinite(first)]).max(initial=0)
    slack = tolerance and max(tolerance, 100 * float(np.finfo(first.dtype).eps))
    return bool(np.allclose(first, second, 0, slack * scale, equal_nan=True))
