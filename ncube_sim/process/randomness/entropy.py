"""Giving a generator that has no seed the same numbers in several runs of a script.

NumPy has no public way to choose where such a generator gets its seed from. So this replaces the
function `randbits` in its module `bit_generator`.
"""

import random
from collections.abc import Callable
from types import MethodType
from typing import Any

from numpy.random import bit_generator

from ncube_sim.process.process import Attributes


def repeatable_entropy(next_seed: Callable[[], int]) -> list[Attributes]:
    """Locals that take such seeds from `next_seed`, and not from the operating system."""
    usual, global_generator = random.Random.seed, vars(random)["seed"].__self__

    def seed(self: random.Random, a: Any = None, version: int = 2) -> None:
        usual(self, next_seed() if a is None else a, version)

    return [
        Attributes(bit_generator, randbits=lambda count: next_seed() % 2**count),
        Attributes(random.Random, seed=seed),
        Attributes(random, seed=MethodType(seed, global_generator)),
    ]
