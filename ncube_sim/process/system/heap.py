"""Giving each rank the page faults that a fresh process would have.

The first touch of a page of memory costs more than most work on it. C's allocator keeps the pages
that one rank or run has freed, so without this, only the first of them would pay.
"""

import ctypes
from functools import cache
from typing import Any

_LARGEST_REUSED = 2**25 - 2**16  # bytes; glibc always gives larger blocks back at once


@cache
def _trim() -> Any:
    """glibc's `malloc_trim`, or None with another C library."""
    try:
        library = ctypes.CDLL(None)
        library.malloc.restype = ctypes.c_void_p
        # glibc reuses blocks up to the largest size that has been freed so far. Freeing one of
        # the largest size makes that independent of what has run before.
        library.free(ctypes.c_void_p(library.malloc(_LARGEST_REUSED)))
        return library.malloc_trim
    except (AttributeError, OSError, TypeError):
        return None


class Heap:
    """The allocator's free pages. It is warm if some of them may have been touched."""

    is_warm = True

    def make_cold(self) -> None:
        """Return the free pages to the operating system."""
        self.is_warm = False
        if trim := _trim():
            trim(0)
