"""The paper's worst-case formulas, for comparison. No simulated time comes from them."""

import math
from typing import NamedTuple

from ncube_sim import Machine, Operation

from .operations import FIND, FIND_STEP, ROW_ENTRY
from .partition import VERTEX


class Constants(NamedTuple):
    """The paper's constants on a machine, in seconds."""

    t_s: float  # the time to test one entry of a row
    t_m: float  # the time to merge one edge: two finds, each of which follows one link
    t_c: float  # the time to send one edge
    alpha: float


def seconds(machine: Machine, operation: Operation) -> float:
    """The time of one operation on a node."""
    return machine.costs.get(operation.name, operation.instructions) / (machine.mips * 1e6)


def constants(machine: Machine) -> Constants:
    """Compute the paper's constants from a machine's parameters."""
    t_m = 2 * (seconds(machine, FIND) + seconds(machine, FIND_STEP))
    return Constants(
        seconds(machine, ROW_ENTRY), t_m, 2 * VERTEX().itemsize * machine.t_c, machine.alpha
    )


def formula_speedup(machine: Machine, n: int, p: int, entries: float, edges: float) -> float | None:
    """Work out a speedup as the paper's analysis does, for a program's `formula`.

    Args:
        machine: The machine, which gives the paper's t_s, t_m, t_c and α.
        n: The number of vertices.
        p: The number of nodes.
        entries: How many entries a node tests.
        edges: How many edges node 0 receives and merges, in all log p stages together.

    Returns:
        The sequential time n² t_s over the parallel time, or None if that is zero.
    """
    t_s, t_m, t_c, alpha = constants(machine)
    time = entries * t_s + edges * (t_m + t_c) + alpha * math.log2(p)
    return n * n * t_s / time if time else None
