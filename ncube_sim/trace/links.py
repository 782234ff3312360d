"""Which α and t_c a message pays, from a machine's parameters as a trace holds them."""

from collections.abc import Mapping
from typing import Any

from ncube_sim.placement import Placement
from ncube_sim.trace.events import HOST_NUMBER, PICOSECONDS, Event

Parameters = Mapping[str, Any]


def link_constants(
    machine: Parameters, to_host: bool = False, nbytes: int | None = None, local: bool = False
) -> tuple[float, float]:
    """On a link between nodes, to the host, or between two ranks of one node."""

    def constant(name: str) -> Any:
        if to_host and machine[f"host_{name}"] is not None:
            return machine[f"host_{name}"]
        if local and machine.get(f"local_{name}") is not None:
            return machine[f"local_{name}"]
        ranges = machine.get(f"{name}_above", {})
        passed = [size for size in ranges if (nbytes or 0) > int(size)]
        return ranges[max(passed, key=int)] if passed else machine[name]

    return constant("alpha"), max(constant("t_c"), shared_t_c(machine, True) if local else 0)


def shared_t_c(machine: Parameters, local: bool) -> float:
    """How long each byte holds what a node's ranks share: its memory, or else its links."""
    if local:
        return 1 / machine["memory_bandwidth"] if machine.get("memory_bandwidth") else 0
    return link_constants(machine, nbytes=2**62)[1]


def is_local(machine: Parameters, event: Event) -> bool:
    """Does this send, hop or receive stay within one node?"""
    placement = Placement.of(machine)
    if not placement.is_shared or event.peer is None or HOST_NUMBER in (event.node, event.peer):
        return False
    return placement.node_of(event.node) == placement.node_of(event.peer)


def constants_of(machine: Parameters, event: Event) -> tuple[float, float]:
    """The α and t_c of an event's message."""
    to_host = HOST_NUMBER in (event.node, event.peer)
    return link_constants(machine, to_host, event.nbytes, is_local(machine, event))


def flight_ps(machine: Parameters, hop: Event) -> int:
    """The length of the last part of a hop, during which its link is already free again."""
    flight = machine.get("t_flight", 0)
    return round(float(flight) * PICOSECONDS) if flight and not is_local(machine, hop) else 0
