"""A random stream for each node, as it would have in a process of its own.

If the program's code names a generator, each node's state is swapped in for its turns. If not,
the generators are only watched, and swapping starts once something does draw, such as a library.
"""

import hashlib
import pickle
import random
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from functools import wraps
from types import CodeType, ModuleType
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

import ncube_sim
from ncube_sim.backends.generators import Compiled, Generator, NumPy, Standard, State
from ncube_sim.source.reachable import reachable, unwrapped

SEEDED = "_seeded_states"  # of `main`: the states that its file's own `seed` calls left

_GENERATOR_TYPES = (random.Random, np.random.Generator, np.random.RandomState)
_USES: WeakKeyDictionary[Any, "Uses"] = WeakKeyDictionary()


class Uses(NamedTuple):
    """What a program's code says about its random numbers."""

    draws: bool
    in_kernels: bool
    objects: list[Any]  # generators of its own, made outside the nodes


class Streams:
    """The generators during one run. A back end calls `enter` and `leave` around a node's turn.

    While `swapping` is false, it need only call `leave`, and only if a pulse has left its rest.
    """

    def __init__(self, generators: list[Generator], seed: int, starts: Mapping[str, State]) -> None:
        self.generators, self.seed, self.starts = generators, seed, starts
        self.states: dict[int, list[State]] = {}
        self.swapping = False
        self.objects: list[list[Any]] = []  # each with its latest state, and who has drawn
        self.first = 0  # the node that gets the stream that was in place from the start
        self.enter(0)
        self.states.clear()
        self.pulse, self.other_pulse = generators[0].pulse, generators[1].pulse
        self.rest, self.other_rest = self.pulse[0], self.other_pulse[0]

    def enter(self, rank: int) -> None:
        """Put a node's states in place."""
        if states := self.states.get(rank):
            for generator, state in zip(self.generators, states, strict=True):
                generator.restore(state)
            return
        stream = 0 if rank == self.first else self.first if rank == 0 else int(rank)
        for generator in self.generators:
            if generator.name in self.starts:
                generator.restore(self.starts[generator.name])
            else:
                generator.seed(_mixed(self.seed, stream, generator.name))
        self.states[rank] = [generator.save() for generator in self.generators]

    def leave(self, rank: int) -> None:
        """Keep a node's states."""
        if not self.swapping:
            self.swapping, self.first = True, int(rank)
        before: list[Any] = self.states.get(rank) or [None] * len(self.generators)
        self.states[rank] = [g.save(b) for g, b in zip(self.generators, before, strict=True)]
        for entry in self.objects:
            if (state := pickle.dumps(entry[0])) != entry[1]:
                entry[1] = state
                entry[2].add(rank)

    def warnings(self) -> list[str]:
        """One if nodes have drawn from the same generator object, as processes never could."""
        return [
            f"nodes {min(ranks)} and {max(ranks)} draw from one {type(generator).__name__} that "
            "was made outside them, where each real process would have a copy; make it in `main`"
            for generator, _, ranks in self.objects
            if len(ranks) > 1
        ][:1]


@contextmanager
def streams_for(programs: list[Any], seed: int) -> Iterator[Streams]:
    """Streams for the nodes that run `programs`. The caller's own come back afterwards."""
    uses = list(map(_uses, programs))
    compiled = any(each.in_kernels for each in uses)
    with closing(NumPy()) as numpy:
        others = [Standard(), *map(Compiled, ("py", "np") if compiled else ())]
        theirs = [generator.save() for generator in others]
        streams = Streams([numpy, *others], seed, getattr(programs[0], SEEDED, {}))
        streams.swapping = any(each.draws for each in uses)
        streams.objects = [[each, pickle.dumps(each), set()] for each in uses[0].objects]
        try:
            yield streams
        finally:
            for generator, state in zip(others, theirs, strict=True):
                generator.restore(state)


def _mixed(*parts: object) -> int:
    return int.from_bytes(hashlib.blake2b(repr(parts).encode(), digest_size=16).digest())


def _uses(program: Any) -> Uses:
    if hasattr(program, "_draws"):  # a script, whose text was searched
        return Uses(program._draws, False, [])
    function = unwrapped(program)
    with suppress(KeyError, TypeError):
        return _USES[function]
    values = list(reachable(function))
    kernels = (each for each in values if type(each).__name__ == "CPUDispatcher")
    objects = [each for each in values if type(each) in _GENERATOR_TYPES]
    draws = bool(objects) or _draws(values)
    uses = Uses(draws, draws and any(_draws(reachable(each)) for each in kernels), objects)
    with suppress(TypeError):  # it cannot be a weak key
        _USES[function] = uses
    return uses


def _draws(values: Iterable[Any]) -> bool:
    return any(name.endswith(("random", "mtrand")) for value in values for name in _names(value))


def _names(value: Any) -> Iterable[str]:
    """Those that a piece of code uses, or that of the module where a value belongs."""
    if isinstance(value, CodeType):
        return value.co_names
    if isinstance(value, ModuleType):
        return [value.__name__]
    owners = (value, getattr(value, "__self__", None)) if callable(value) else ()
    return [str(getattr(each, "__module__", "")) for each in owners]


def callers_seed() -> int:
    """1, unless the caller has just seeded a global generator; then a seed that follows from it."""
    standard: Any = random.getstate()[1]
    numpy: Any = np.random.get_state(legacy=False)["state"]
    fresh = [standard] if standard[-1] == 624 and hash(standard) != ncube_sim._UNSEEDED else []
    fresh += [numpy["key"].tolist()] if numpy.get("pos") == 624 else []
    return _mixed(*fresh) if fresh else 1


@contextmanager
def noting_seeds() -> Iterator[dict[str, State]]:
    """For a file's top level, which every real process would run: the states that it seeds."""
    states: dict[str, State] = {}
    seeded: set[str] = set()

    def noting(module: Any) -> Any:
        seed = module.seed

        @wraps(seed)
        def note(*arguments: Any, **named: Any) -> None:
            if any(each is not None for each in (*arguments, *named.values())):
                seeded.add(module.__name__)
            seed(*arguments, **named)

        return note

    with streams_for([None], 0) as streams:
        own = random.seed, np.random.seed
        random.seed, np.random.seed = noting(random), noting(np.random)
        try:
            yield states
        finally:
            random.seed, np.random.seed = own
        states |= {each.name: each.save() for each in streams.generators if each.name in seeded}
