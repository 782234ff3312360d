"""How large a payload is, and how it is copied at the moment of sending."""

import copy
import dataclasses
import inspect
import pickle
from collections.abc import Iterable
from typing import Any

FIXED_SIZE = {int: 8, float: 8, complex: 16, bool: 1, type(None): 0}
_NUMBERS = frozenset({int, float})
IMMUTABLE = frozenset({*FIXED_SIZE, str, bytes, range})


def size_of(payload: Any) -> int:
    """Bytes on the wire: 8 for a number, an array's `nbytes`, the sum of a container's items."""
    try:
        return FIXED_SIZE.get(type(payload)) or _size(payload)
    except RecursionError:  # its parts refer back to it
        return _pickled_size(payload)


def wire_size(payload: Any, nbytes: int | None) -> int:
    """`nbytes`, checked, or else the payload's own size."""
    return size_of(payload) if nbytes is None else byte_count(nbytes)


def wire_sizes(items: list[Any], nbytes: int | None) -> list[int]:
    """The `wire_size` of each item."""
    if nbytes is None and not are_numbers(items):
        return list(map(size_of, items))
    return [wire_size(0, nbytes)] * len(items)


def _size(payload: Any) -> int:
    fixed = FIXED_SIZE.get(type(payload))
    if fixed is not None:
        return fixed
    if hasattr(payload, "nbytes"):
        if getattr(payload, "dtype", None) == "O":
            return _size(payload.tolist())
        return int(payload.nbytes)
    if isinstance(payload, str):
        return len(payload.encode(errors="replace"))
    if isinstance(payload, bytes | bytearray):
        return len(payload)
    if isinstance(payload, list | tuple | set | frozenset):
        return 8 * len(payload) if are_numbers(payload) else sum(map(_size, payload))
    if isinstance(payload, range):
        return 8 * len(payload)
    if isinstance(payload, dict):
        return sum(map(_size, payload)) + sum(map(_size, payload.values()))
    if dataclasses.is_dataclass(payload):
        return sum(_size(getattr(payload, each.name)) for each in dataclasses.fields(payload))
    if type(payload).__module__ != "builtins" and getattr(payload, "__dict__", None):
        return sum(map(_size, vars(payload).values()))
    return _pickled_size(payload)


def are_numbers(items: Iterable[Any]) -> bool:
    """Are all of them Python's ints and floats, of 8 bytes each?"""
    return _NUMBERS.issuperset(map(type, items))


def _pickled_size(payload: Any) -> int:
    try:
        return len(pickle.dumps(payload, protocol=5))
    except (pickle.PicklingError, TypeError, AttributeError):
        raise _not_data(payload) from None


def snapshot(payload: Any) -> Any:
    """A copy that later changes to `payload` do not reach."""
    try:
        return _copy(payload)
    except RecursionError:
        return copy.deepcopy(payload)


def _copy(payload: Any) -> Any:
    kind = type(payload)
    if kind in IMMUTABLE:
        return payload
    if kind is tuple or kind is list:
        return kind(payload if IMMUTABLE.issuperset(map(type, payload)) else map(_copy, payload))
    if kind.__name__ == "ndarray" and not payload.dtype.hasobject:
        return payload if payload.base is not None and _is_shared(payload) else payload.copy("A")
    try:
        return copy.deepcopy(payload)
    except (pickle.PicklingError, TypeError):
        raise _not_data(payload) from None


class _Shared(bytes):
    """The memory of a read-only array. NumPy never lets an array on `bytes` be written."""


def read_only(value: Any) -> Any:
    """Make an array that cannot be changed, so that sending it makes no copy.

    The ranks then share one copy in this computer's memory, and each is still charged for its own.

    Args:
        value: An array, or a list or tuple of arrays.

    Returns:
        The same data, read-only.
    """
    if type(value) in IMMUTABLE:
        return value
    if type(value) in (list, tuple):
        return type(value)(map(read_only, value))
    if type(value).__name__ != "ndarray" or value.dtype.hasobject:
        raise TypeError(
            f"read_only takes arrays of numbers, or a list or tuple of them, not this "
            f"{type(value).__name__}"
        )
    if _is_shared(value):
        return value
    return type(value)(value.shape, value.dtype, _Shared(value.tobytes()))


def _is_shared(array: Any) -> bool:
    while getattr(array, "base", None) is not None:
        array = array.base
    return type(array) is _Shared


def _not_data(payload: Any) -> TypeError:
    hint = "an `await` is missing" if inspect.iscoroutine(payload) else "send plain data"
    return TypeError(f"a {type(payload).__name__} cannot travel in a message; {hint}")


def byte_count(nbytes: Any) -> int:
    """`nbytes` as an int, if it is a whole number that is not negative."""
    try:
        if nbytes >= 0 and nbytes == int(nbytes):
            return int(nbytes)
    except (TypeError, OverflowError):
        pass
    raise ValueError(f"nbytes must be a whole number, 0 or more, not {nbytes!r}")
