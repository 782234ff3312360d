"""The CGM that the programs run on, which also accounts for their arrays."""

import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncube_sim import Node

from ...distributed import CGM


class Session(CGM):
    """Whoever makes an array, or gets one from the layer, keeps it before the next `await`."""

    def __init__(self, node: Node, route: str = "auto") -> None:
        super().__init__(node, route)
        self._kept: dict[int, weakref.ref[NDArray[Any]]] = {}
        self._kept_bytes = 0

    def keep(self, *arrays: NDArray[Any]) -> None:
        """Hold the memory of these arrays, each once, until it and all its views are gone."""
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
def session(node: Node, route: str) -> Iterator[Session]:
    """A CGM that reports its rounds when the block ends."""
    cgm = Session(node, route)
    yield cgm
    cgm.report()
