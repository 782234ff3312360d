"""The global random generators, with their states as bytes, so that swapping them is cheap.

`from random import random` binds the one generator that the module has. So a node can get a
stream of its own only by having its state put into that generator.
"""

import ctypes
import random
import struct
from typing import Any

import numpy as np

State = tuple[bytes, Any]  # the Mersenne Twister's words and position; a spare normal deviate

_NUMPY: Any = np.random  # its stubs leave out two of the documented functions
_WORDS = 624
_BYTES = 4 * (_WORDS + 1)


def _memory(address: int, size: int) -> memoryview:
    return memoryview((ctypes.c_char * size).from_address(address)).cast("B")


class Generator:
    """`memory` is the generator's own. `pulse[0]` changes whenever it is seeded or draws."""

    name: str
    memory: memoryview
    pulse: memoryview

    def seed(self, seed: int) -> None:
        """Start the stream of a 128-bit seed."""
        raise NotImplementedError

    def save(self, before: State | None = None) -> State:
        """The present state. `before` is the one that was last restored, if any."""
        return self.memory.tobytes(), None

    def restore(self, state: State) -> None:
        """Go on from a saved state."""
        self.memory[:] = state[0]


class Standard(Generator):
    """That of the `random` module."""

    name = "random"

    def __init__(self) -> None:
        self.instance: Any = random.random.__self__  # type: ignore[attr-defined]
        *words, position = random.getstate()[1]
        whole = _memory(id(self.instance), self.instance.__sizeof__())
        start = whole.tobytes().index(struct.pack(f"i{_WORDS}I", position, *words))
        self.memory = whole[start : start + _BYTES]
        self.pulse = self.memory[:8].cast("Q")

    def seed(self, seed: int) -> None:
        self.instance.seed(seed)

    def save(self, before: State | None = None) -> State:
        return self.memory.tobytes(), self.instance.gauss_next

    def restore(self, state: State) -> None:
        self.memory[:], self.instance.gauss_next = state


class NumPy(Generator):
    """That of `numpy.random`'s functions. A twister of our own stands in until `close`."""

    name = "numpy.random"

    def __init__(self) -> None:
        self.theirs: Any = _NUMPY.get_bit_generator(), np.random.get_state(legacy=False)
        self.twister = np.random.MT19937(0)
        _NUMPY.set_bit_generator(self.twister)
        self.memory = _memory(self.twister.ctypes.state_address, _BYTES)
        self.pulse = self.memory[-8:].cast("Q")

    def close(self) -> None:
        """Give the caller's generator back."""
        _NUMPY.set_bit_generator(self.theirs[0])
        np.random.set_state(self.theirs[1])

    def seed(self, seed: int) -> None:
        np.random.seed(struct.unpack("4I", seed.to_bytes(16, "little")))

    def save(self, before: State | None = None) -> State:
        words = self.memory.tobytes()
        if before == (words, None):
            return words, None
        whole: Any = np.random.get_state(legacy=False)
        return words, whole["gauss"] if whole["has_gauss"] else None

    def restore(self, state: State) -> None:
        self.memory[:] = state[0]
        _NUMPY.set_bit_generator(self.twister)  # which drops a spare deviate
        if state[1] is not None:
            whole: Any = np.random.get_state(legacy=False)
            np.random.set_state(whole | {"has_gauss": 1, "gauss": state[1]})


class Compiled(Generator):
    """Numba's, which stands in for `random` ("py") or `numpy.random` ("np") inside a kernel."""

    def __init__(self, kind: str) -> None:
        from numba import _helperlib

        self.name = f"numba {kind}"
        self.library: Any = _helperlib
        self.address = getattr(_helperlib, f"rnd_get_{kind}_state_ptr")()
        self.memory = _memory(self.address, struct.calcsize(f"i{_WORDS}Iid"))
        self.pulse = self.memory[:8].cast("Q")

    def seed(self, seed: int) -> None:
        self.library.rnd_seed(self.address, seed.to_bytes(16, "little"))
