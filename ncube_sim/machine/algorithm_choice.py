"""Which algorithm a machine gives to each call of a collective."""

from typing import Any

from ncube_sim.machine.algorithms import ALGORITHMS, BY_TOPOLOGY, LIBRARIES, for_size
from ncube_sim.machine.parameters import Machine


class AlgorithmChoice:
    """The machine's `algorithms` come first, then its `mpi_library`, and then its topology."""

    def __init__(self, machine: Machine) -> None:
        # For each collective, the name of an algorithm or a table of names by size.
        self.rules: dict[str, Any] = {
            **{name: known[0] for name, known in ALGORITHMS.items()},
            **BY_TOPOLOGY.get(machine.topology, {}),
            **LIBRARIES.get(machine.mpi_library or "", {}),
            **machine.algorithms,
        }
        tables = (name for name, rule in self.rules.items() if not isinstance(rule, str))
        self.needs_size = {*tables, *machine.collective_factors}  # these depend on a call's size

    def for_call(self, collective: str, nbytes: int) -> str:
        """The algorithm for a call of that size."""
        rule = self.rules[collective]
        return rule if isinstance(rule, str) else str(for_size(rule, nbytes))
