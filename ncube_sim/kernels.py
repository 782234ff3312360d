"""The decorator for compiled kernels."""

import glob
import hashlib
import re
import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cache
from multiprocessing import parent_process
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, TypeVar, cast

from ncube_sim.source.reachable import reachable

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function with Numba on its first call, and keep the code for later runs.

    The code is kept beside the source or, if that folder is read-only, in the user's cache folder.
    It is compiled again when the function, one that it calls, or a constant that it reads has
    changed.

    Args:
        function: A function on numbers and NumPy arrays. Use `kernel` as its decorator.

    Returns:
        The compiled function.
    """
    import numba

    _announce_compilation()
    compiled = numba.njit(function)
    with suppress(RuntimeError):  # no source file, or no folder to cache in: compile each time
        compiled._cache = _cache_type()(function)
    return cast(Function, compiled)


def is_compiled(value: Any) -> bool:
    """Is this a function that Numba compiles?"""
    return type(value).__name__ == "CPUDispatcher"


def watch_dependencies(values: Iterable[Any]) -> None:
    """Make Numba's own `cache=True` notice, as `kernel` does, a change to what a function uses."""
    for value in values if "numba" in sys.modules else ():
        if is_compiled(value) and type(value._cache).__name__ != "NullCache":
            value._cache = _cache_type()(value.py_func)


def drop_stale_kernels(files: Sequence[Path]) -> None:
    """After an edit to any of a program's files, forget all that Numba has cached from them."""
    with suppress(OSError):
        digest = hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
        for file in files:
            stamp = file.parent / "__pycache__" / f"{file.stem}.kernels"
            if not stamp.exists() or stamp.read_text() != digest:
                for index in stamp.parent.glob(f"{glob.escape(file.stem)}.*.nbi"):
                    index.unlink()
                if re.search(rb"numba|kernel", file.read_bytes()):
                    stamp.parent.mkdir(exist_ok=True)
                    stamp.write_text(digest)


@cache
def _cache_type() -> Any:
    """Numba compiles a function's globals and callees into it, but watches only its own file."""
    from numba.core.caching import FunctionCache

    class Cache(FunctionCache):  # type: ignore[misc]
        def _index_key(self, *arguments: Any) -> Any:
            return super()._index_key(*arguments), _fingerprint(self._py_func)

    return Cache


def _fingerprint(function: Callable[..., Any]) -> str:
    """Changes with anything that the compiled code holds, the name of its module included."""
    digest = hashlib.sha256()
    for value in reachable(function):
        digest.update(repr(_comparable(value)).encode())
    return digest.hexdigest()


def _comparable(value: Any) -> Any:
    if isinstance(value, CodeType):
        constants = [each for each in value.co_consts if not isinstance(each, CodeType)]
        return value.co_code, value.co_names, list(map(_comparable, constants))
    if isinstance(value, frozenset):
        return sorted(map(repr, value))
    if isinstance(value, ModuleType):
        return value.__name__
    if callable(value):
        about = ("__module__", "__name__", "_fields", "__members__", "targetoptions")
        return [getattr(value, name, None) for name in about]
    if hasattr(value, "tobytes") and hasattr(value, "dtype"):
        return value.dtype, value.shape, hashlib.sha256(value.tobytes()).digest()
    return [_comparable(each) for each in value] if isinstance(value, tuple) else value


@cache
def _announce_compilation() -> None:
    """Say once why the first run is slow. A kernel loaded from the cache says nothing."""
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        said = False

        def on_start(self, _: object) -> None:
            if not self.said:
                self.said = True
                who = "a worker is " if parent_process() else ""
                print(f"note: {who}compiling kernels; later runs reuse them", file=sys.__stderr__)

        def on_end(self, _: object) -> None:
            """Numba requires this method."""

    event.register("numba:compile", Announcer())
