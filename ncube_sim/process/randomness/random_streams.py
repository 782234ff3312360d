"""Giving each rank its own stream of the global random generators, once a program uses them.

Switching streams takes time. So it starts only when a rank asks `random` or `numpy.random` for
one of its functions, or from the beginning if the program has imported one by name.
"""

import hashlib
import inspect
import pickle
import random
import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from types import CodeType, ModuleType
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ncube_sim.kernels import is_compiled
from ncube_sim.process.process import Attributes, Process, Processes
from ncube_sim.process.randomness import generators
from ncube_sim.process.randomness.generators import NumbaGenerator, NumPyGenerator, PythonGenerator
from ncube_sim.source.reachable import reachable, unwrapped

States = Mapping[str, Any]  # the state of a generator, by the name of its module

GENERATORS: dict[str, Any] = {"random": PythonGenerator, "numpy.random": NumPyGenerator}
_GENERATOR_TYPES = (random.Random, np.random.Generator, np.random.RandomState)


def derived_seed(*parts: object) -> int:
    """A seed of 128 bits that depends on all the parts."""
    return int.from_bytes(hashlib.blake2b(repr(parts).encode(), digest_size=16).digest())


@contextmanager
def random_streams(
    processes: Processes, programs: Sequence[Any], seed: int, states: States
) -> Iterator[None]:
    """For the run of `programs` in the block. Every rank starts from `states`, where it has one."""
    watches = Process()

    def start(name: str) -> None:
        make, state = GENERATORS[name], states.get(name)
        processes.add_to_all(lambda rank: make(derived_seed(seed, +rank, name), state))

    def numba_stream(kind: str, rank: int) -> NumbaGenerator:
        return NumbaGenerator(kind, derived_seed(seed, +rank, f"numba {kind}"))

    uses = [_uses(each) for each in programs if each is not None]
    held = {name for each in uses for name in each.modules}
    if "scipy.stats" in sys.modules:  # it keeps its own reference to the generator
        held.add("numpy.random")
    for name, generator in GENERATORS.items():
        if name in held:
            start(name)
        else:
            watches.locals.append(_watch(generator.module, partial(start, name)))
    for kind in ("py", "np") if any(each.in_kernels for each in uses) else ():
        processes.add_to_all(partial(numba_stream, kind))
    if uses[0].objects:
        processes.add_to_all(partial(_SharedObjects, processes, uses[0].objects, {}))
    with generators.seeded(seed), watches:
        try:
            yield
        finally:
            processes.leave()


def _is_global(name: str, value: Any) -> bool:
    """Does this attribute of `random` or `numpy.random` lead to the module's own generator?"""
    return not (isinstance(value, type) or name.startswith("__") or name == "default_rng")


def _watch(module: ModuleType, on_use: Callable[[], None]) -> Attributes:
    """A local that calls `on_use` when this thread first asks the module for its generator."""
    thread = threading.get_ident()

    class Watched(ModuleType):
        def __getattribute__(self, name: str) -> Any:
            value = super().__getattribute__(name)
            if _is_global(name, value) and threading.get_ident() == thread:
                self.__class__ = ModuleType  # type: ignore[assignment]
                on_use()
            return value

    return Attributes(module, __class__=Watched)


class _SharedObjects:
    """Warns if two ranks draw from one generator object that was made outside them."""

    def __init__(
        self, processes: Processes, objects: list[Any], users: dict[int, int], rank: int
    ) -> None:
        self.findings, self.objects, self.rank = processes.findings, objects, rank
        self.users = users  # for each object's index, the first rank that drew from it

    def enter(self) -> None:
        has_warned = self.findings.has_warning(_SharedObjects)
        self.before = [] if has_warned else list(map(pickle.dumps, self.objects))

    def leave(self) -> None:
        for index, (each, state) in enumerate(zip(self.objects, self.before, strict=False)):
            if pickle.dumps(each) != state and self.users.setdefault(index, self.rank) != self.rank:
                first, second = sorted((self.users[index], self.rank))
                self.findings.warn(
                    f"ranks {first} and {second} draw from one {type(each).__name__} that was "
                    "made outside them, where each real process would have a copy; use node.rng",
                    kind=_SharedObjects,
                )


class _Uses(NamedTuple):
    """The random generators that a program holds before it runs."""

    modules: set[str]  # those from which it has imported a function by name
    in_kernels: bool
    objects: list[Any]  # generators of its own


_known_uses: WeakKeyDictionary[Any, _Uses] = WeakKeyDictionary()


def _uses(program: Any) -> _Uses:
    function = unwrapped(program)
    with suppress(KeyError, TypeError):
        return _known_uses[function]
    values = list(reachable(function))
    in_kernels = [value for each in filter(is_compiled, values) for value in reachable(each)]
    uses = _Uses(
        set(filter(None, map(_module_of, values))),
        any(_module_of(v) or (type(v) is CodeType and "random" in v.co_names) for v in in_kernels),
        [value for value in values if type(value) in _GENERATOR_TYPES],
    )
    if not uses.objects:  # another run may have copies of them
        with suppress(TypeError):  # it cannot be a weak key
            _known_uses[function] = uses
    return uses


def _module_of(value: Any) -> str | None:
    """The module whose generator the value draws from, if it is such a function."""
    if inspect.isroutine(value):
        value = inspect.unwrap(value)
        name = getattr(value, "__name__", "")
        for module, generator in GENERATORS.items():
            if _is_global(name, value) and vars(generator.module).get(name) == value:
                return module
    return None
