"""Which α and t_c a message pays, from a machine's parameters as a trace holds them."""

from collections.abc import Mapping
from typing import Any

from ncube_sim.trace.events import PICOSECONDS


def link_constants(
    machine: Mapping[str, Any], to_host: bool = False, nbytes: int | None = None
) -> tuple[float, float]:
    """On a link between nodes, or to the host."""

    def constant(name: str) -> Any:
        if to_host and machine[f"host_{name}"] is not None:
            return machine[f"host_{name}"]
        ranges = machine.get(f"{name}_above", {})
        passed = [size for size in ranges if (nbytes or 0) > int(size)]
        return ranges[max(passed, key=int)] if passed else machine[name]

    return constant("alpha"), constant("t_c")


def flight_ps(machine: Mapping[str, Any]) -> int:
    """The length of the last part of a hop, during which its link is already free again."""
    return round(float(machine.get("t_flight", 0)) * PICOSECONDS)
