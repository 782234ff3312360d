"""A CGM that also counts the memory of a program's arrays."""

import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncube_sim import Node

from ...distributed import CGM


class TrackedCGM(CGM):
    """A CGM that counts an array towards the node's memory for as long as the array exists.

    A function that makes an array, or gets one from the CGM layer, must pass it to `keep` before
    its next `await`.
    """

    def __init__(self, node: Node, route: str = "auto") -> None:
        super().__init__(node, route)
        self._kept: dict[int, weakref.ref[NDArray[Any]]] = {}
        self._kept_bytes = 0

    def keep(self, *arrays: NDArray[Any]) -> None:
        """Count the memory of each array, once, until the array and all its views are deleted."""
        for array in arrays:
            whole = array.base if isinstance(array.base, np.ndarray) else array
            if whole.nbytes and id(whole) not in self._kept:
                self._watch(whole)
        self.node.hold("arrays", self._kept_bytes)

    def _watch(self, array: NDArray[Any]) -> None:
        key, nbytes = id(array), array.nbytes

        def release(_: object) -> None:
            del self._kept[key]
            self._kept_bytes -= nbytes
            self.node.hold("arrays", self._kept_bytes)

        self._kept[key] = weakref.ref(array, release)
        self._kept_bytes += nbytes


@contextmanager
def open_cgm(node: Node, route: str) -> Iterator[TrackedCGM]:
    """Make a CGM for a `with` block, and report its rounds when the block ends."""
    cgm = TrackedCGM(node, route)
    yield cgm
    cgm.report()
