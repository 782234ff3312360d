"""The operations that a collective combines values with."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ncube_sim.errors import unknown

Combine = Callable[[Any, Any], Any]

_PLAIN = (int, float, bool)


@dataclass(frozen=True)
class NamedOp:
    """A script's op: a function that works entry by entry, with its `identity`."""

    function: Combine
    name: str
    code: Any

    def __call__(self, lower: Any, upper: Any) -> Any:
        return self.function(lower, upper)


def _is_nan(value: Any) -> bool:
    return not getattr(value, "ndim", 0) and bool(value != value)


def _extreme(of_numbers: Combine, of_arrays: str) -> Combine:
    def combine(a: Any, b: Any) -> Any:
        if getattr(a, "ndim", 0) or getattr(b, "ndim", 0):
            import numpy

            return getattr(numpy, of_arrays)(a, b)
        if isinstance(a, set | frozenset | dict):
            raise TypeError(
                f"{type(a).__name__}s have no least or greatest; pass a function that combines two"
            )
        both_sequences = isinstance(a, tuple | list) and isinstance(b, tuple | list)
        for first, second in zip(a, b, strict=False) if both_sequences else [(a, b)]:
            if _is_nan(first) or _is_nan(second):  # Python's own answer depends on the order
                return a if _is_nan(first) else b
            if first != second:
                break
        return of_numbers(a, b)

    return combine


def as_count(value: Any) -> Any:
    """Booleans as integers, since NumPy adds two of its own as `or`."""
    if type(value) is bool:
        return int(value)
    if getattr(value, "dtype", None) == "bool":
        return value.astype(int) if value.ndim else int(value)
    return value


def _sum(a: Any, b: Any) -> Any:
    return as_count(a) + as_count(b)


NAMED: dict[str, Combine] = {
    "sum": _sum,
    "prod": operator.mul,
    "min": _extreme(min, "minimum"),
    "max": _extreme(max, "maximum"),
}
_LIBRARY_NAMES = {
    **dict.fromkeys(("add", "iadd"), "sum"),
    **dict.fromkeys(("mul", "imul", "multiply"), "prod"),
    **dict.fromkeys(("min", "minimum"), "min"),
    **dict.fromkeys(("max", "maximum"), "max"),
}


def combiner(op: str | Combine) -> Combine:
    """The function that `op` stands for."""
    if op is min or op is max:
        return NAMED[op.__name__]
    if callable(op):
        return op
    if not isinstance(op, str) or op not in NAMED:
        raise ValueError(unknown("op", op, NAMED))
    return NAMED[op]


def identity(op: str | Combine) -> tuple[str, Any]:
    """What nodes compare to agree on `op`: its name and, unless it is a standard one, its code."""
    if isinstance(op, str):
        return op, None
    if isinstance(op, NamedOp):
        return op.name, op.code
    name, code = getattr(op, "__name__", type(op).__name__), getattr(op, "__code__", None)
    if code is not None:
        return name, (code.co_code, code.co_names, [c for c in code.co_consts if type(c) in _PLAIN])
    return (_LIBRARY_NAMES[name], None) if name in _LIBRARY_NAMES else (name, name)


def works_by_entry(op: str | Combine) -> bool:
    """Can two arrays be combined piece by piece? A function may say so, by `by_entry = True`."""
    if isinstance(op, str | NamedOp) or identity(op)[1] is None:
        return True
    is_ufunc = type(op).__name__ == "ufunc" and getattr(op, "signature", None) is None
    return is_ufunc or getattr(op, "by_entry", False)
