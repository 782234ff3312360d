"""The paper's worst-case formulas, for comparison. No simulated time comes from them."""

import math
from typing import NamedTuple

from ncube_sim import Machine, Operation

from ..shared.matrix.operations import FIND, FIND_STEP, ROW_ENTRY
from ..shared.matrix.search import VERTEX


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


def speedup(machine: Machine, n: int, p: int, entries: float, edges: float) -> float | None:
    """The sequential time n² t_s, divided by the parallel time.

    The parallel program scans `entries` entries, and then sends and merges `edges` edges in all, in
    log p stages.
    """
    t_s, t_m, t_c, alpha = constants(machine)
    time = entries * t_s + edges * (t_m + t_c) + alpha * math.log2(p)
    return n * n * t_s / time if time else None
