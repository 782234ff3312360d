"""Which algorithm a machine gives to each call of a collective."""

from functools import lru_cache
from typing import Any

from ncube_sim.machine.algorithms import (
    ALGORITHMS,
    BY_TOPOLOGY,
    COUNT_ALL_VALUES,
    VECTOR_FORMS,
    for_size,
)
from ncube_sim.machine.libraries import library
from ncube_sim.machine.parameters import Machine


class AlgorithmChoice:
    """The machine's `algorithms` come first, then its `mpi_library`, and then its topology."""

    def __init__(self, machine: Machine) -> None:
        self._library = library(machine.mpi_library) if machine.mpi_library else None
        self._factors = machine.collective_factors
        # For the collectives that no library decides: an algorithm, or a table of them by size.
        self._own = {} if self._library else _defaults(machine)
        self._own.update(machine.algorithms)
        self.needs_size = {name for name in ALGORITHMS if self._depends_on_size(name)}
        self.for_call = lru_cache(256)(self._for_call)

    def _depends_on_size(self, collective: str) -> bool:
        if collective in self._factors:
            return True
        if self._library and collective not in self._own:
            return self._library.depends_on_size(collective)
        return not isinstance(self._own[collective], str)

    def _for_call(
        self, collective: str, nbytes: int, ranks: int, nodes: int, may_cut: bool = True
    ) -> str:
        """The algorithm for a value of `nbytes` on each of so many ranks, on so many nodes."""
        if self._library and collective not in self._own:
            return self._library.choose(collective, nbytes, ranks, nodes, may_cut)
        rule = self._own[collective]
        return rule if isinstance(rule, str) else for_size(rule, _key(collective, nbytes, ranks))

    def factor(self, collective: str, nbytes: int, ranks: int) -> float:
        """What the times of that call's messages are multiplied by."""
        factors = self._factors.get(collective)
        return for_size(factors, _key(collective, nbytes, ranks)) if factors else 1.0


def _key(collective: str, nbytes: int, ranks: int) -> int:
    return nbytes * ranks if collective in COUNT_ALL_VALUES else nbytes


def _defaults(machine: Machine) -> dict[str, Any]:
    """Only in `allgatherv` does every rank know all sizes, so the other vector forms are linear."""
    rules = {name: known[0] for name, known in ALGORITHMS.items()}
    rules |= BY_TOPOLOGY.get(machine.topology, {})
    for vector, plain in VECTOR_FORMS.items():
        usual = rules[plain] if vector == "allgatherv" else "linear"
        rules[vector] = machine.algorithms.get(plain, usual)
    return rules
