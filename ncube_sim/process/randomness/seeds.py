"""Noticing the calls of `random.seed` and `numpy.random.seed` that are made before a run."""

import random
from collections.abc import Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any

import numpy as np

from ncube_sim.process import RANDOM_AT_IMPORT
from ncube_sim.process.process import Attributes, Process
from ncube_sim.process.randomness.generators import seeded
from ncube_sim.process.randomness.random_streams import GENERATORS, derived_seed


def callers_seed() -> int:
    """1, unless the caller has just seeded a global generator; then a seed that follows from it."""
    python: Any = random.getstate()[1]
    numpy: Any = np.random.get_state(legacy=False)["state"]
    states = []
    if hash(python) != RANDOM_AT_IMPORT and _is_just_seeded(python[:-1], python[-1]):
        states.append(python)
    if "key" in numpy and _is_just_seeded(key := numpy["key"].tolist(), numpy["pos"]):
        states.append(key)
    return derived_seed(*states) if states else 1


def _is_just_seeded(words: Any, position: int) -> bool:
    """Is this a state that one of the two seeding routines of the Mersenne Twister leaves?

    In Matsumoto and Nishimura's definition, seeding from an array sets the first word to 2^31, and
    seeding from a number computes the second word from the first.
    """
    second = (1812433253 * (words[0] ^ words[0] >> 30) + 1) % 2**32
    return position == len(words) and (words[0] == 2**31 or words[1] == second)


@contextmanager
def recording_seeds() -> Iterator[dict[str, Any]]:
    """After the block, the dict has the state of each global generator that the block seeded."""
    states: dict[str, Any] = {}

    def recorder(name: str, module: Any) -> Attributes:
        seed = module.seed

        @wraps(seed)
        def record(*arguments: Any, **named: Any) -> None:
            if any(each is not None for each in (*arguments, *named.values())):
                names.add(name)
            seed(*arguments, **named)

        return Attributes(module, seed=record)

    names: set[str] = set()
    recorders = [recorder(name, generator.module) for name, generator in GENERATORS.items()]
    with seeded(0), Process(*recorders):
        yield states
        states |= {name: GENERATORS[name].get_state() for name in names}
