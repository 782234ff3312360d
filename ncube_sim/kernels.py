"""The decorator for compiled kernels."""

import sys
from collections.abc import Callable
from functools import cache
from multiprocessing import parent_process
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` with Numba on its first call, and keep the code for later runs.

    Numba caches beside the source or, if that folder is read-only, in the user's cache folder.
    """
    import numba

    _announce_compilation()
    try:
        return cast(Function, numba.njit(cache=True)(function))
    except RuntimeError:  # no source file, or no folder to cache in: compile in every process
        return cast(Function, numba.njit(function))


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
                print(f"note: {who}compiling kernels; later runs reuse them", file=sys.stderr)

        def on_end(self, _: object) -> None:
            """Numba requires this method."""

    event.register("numba:compile", Announcer())
