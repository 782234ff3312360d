"""The global random generators, each as a local.

`from random import random` binds the one generator that the module has. So a rank can get a
stream of its own only by having its state put into that generator. The caller's own state is put
back by `seeded`, around the whole run.
"""

import ctypes
import random
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any, ClassVar

import numpy as np

_NUMPY: Any = np.random  # its type stubs leave out two of the documented functions


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Seed the global generators for the block, and then give the caller's states back."""
    python, bits, numpy = random.getstate(), _NUMPY.get_bit_generator(), NumPyGenerator.get_state()
    random.seed(seed)
    np.random.seed(seed % 2**32)
    try:
        yield
    finally:
        random.setstate(python)
        _NUMPY.set_bit_generator(bits)
        np.random.set_state(numpy)


class PythonGenerator:
    """The generator of the `random` module. It starts from `state`, or else from the seed."""

    module: ClassVar[Any] = random
    get_state = staticmethod(random.getstate)

    def __init__(self, seed: int, state: Any = None) -> None:
        self.state = state or random.Random(seed).getstate()

    def enter(self) -> None:
        """Put the state in the generator."""
        random.setstate(self.state)

    def leave(self) -> None:
        """Keep the state."""
        self.state = random.getstate()


class MT19937(np.random.MT19937):
    """NumPy's bit generator, whose `state` can be left out of `get_state` and `set_state`.

    Those two are the only way to reach the spare value of a normal distribution, and copying the
    state would make them thirty times slower.
    """

    skip_state = False

    @property
    def state(self) -> Any:
        """As in NumPy, unless it is skipped."""
        return {"bit_generator": "MT19937", "state": None} if self.skip_state else super().state

    @state.setter
    def state(self, value: Any) -> None:
        if not self.skip_state:
            np.random.MT19937.state.__set__(self, value)  # type: ignore[attr-defined]


class NumPyGenerator:
    """The generator of `numpy.random`'s functions. It starts from `state`, or else the seed."""

    module: ClassVar[Any] = np.random
    get_state = staticmethod(lambda: np.random.get_state(legacy=False))

    def __init__(self, seed: int, state: Any = None) -> None:
        self.bits, self.spare = MT19937(0), state
        if state:
            self.bits.state = state
        else:
            np.random.RandomState(self.bits).seed(struct.unpack("4I", seed.to_bytes(16, "little")))

    def enter(self) -> None:
        """Put the bit generator in place, with the spare value if there is one."""
        _NUMPY.set_bit_generator(self.bits)
        if self.spare and self.spare["has_gauss"]:
            MT19937.skip_state = True
            np.random.set_state(self.spare)
            MT19937.skip_state = False

    def leave(self) -> None:
        """Keep both."""
        MT19937.skip_state = True
        self.bits, self.spare = _NUMPY.get_bit_generator(), np.random.get_state(legacy=False)
        MT19937.skip_state = False


class NumbaGenerator:
    """What stands in for `random` ("py") or `numpy.random` ("np") inside compiled code.

    Numba has no public way to read its state, so this uses its private `_helperlib`.
    """

    _BYTES = struct.calcsize("i624Iid")  # the position, the words, and a spare normal value

    def __init__(self, kind: str, seed: int) -> None:
        helpers = import_module("numba._helperlib")
        self.address = getattr(helpers, f"rnd_get_{kind}_state_ptr")()
        self.state = ctypes.string_at(self.address, self._BYTES)
        helpers.rnd_seed(self.address, seed.to_bytes(16, "little"))
        self.enter()

    def enter(self) -> None:
        """Exchange the state that is kept here with Numba's."""
        state, self.state = self.state, ctypes.string_at(self.address, self._BYTES)
        ctypes.memmove(self.address, state, self._BYTES)

    leave = enter
