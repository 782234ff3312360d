"""The cost of a round on a hypercube, in which every node may send to every other.

It decides which packets are sent directly, and gives the parameters g and L of the BSP model.
"""

import math

from ncube_sim import Machine

from .operations import MOVE, WORD


def mean_hops(p: int) -> float:
    """The mean distance from a node to the others."""
    return math.log2(p) * p / (2 * (p - 1)) if p > 1 else 0.0


def bsp_parameters(machine: Machine, p: int) -> tuple[float, float]:
    """Return g, in seconds per byte, and L, in seconds, for an exchange along the dimensions."""
    return mean_hops(p) * machine.t_c, math.log2(p) * machine.alpha


def break_even(machine: Machine, p: int) -> float:
    """The size, in bytes, above which a packet arrives sooner as a message of its own.

    This assumes that every pair of nodes has such a packet. A packet that is combined with others
    pays no start-up time, but is copied at each hop and uses one dimension at a time. A packet that
    is sent alone pays for its share of the links or of the CPUs on its way, whichever is greater.
    """
    if p <= 2:
        return math.inf
    m, hops = machine, mean_hops(p)
    copy = m.costs.get(MOVE.name, MOVE.instructions) / (WORD * m.mips * 1e6)
    combined = hops * m.t_c + (hops - 1) * copy
    forwards = hops - 1 if m.routing == "store-and-forward" else 0
    links = (hops / math.log2(p),) * 2
    cpus = (
        m.send_alpha_share + m.recv_alpha_share + forwards * m.forward_alpha_share,
        m.send_byte_share + m.recv_byte_share + forwards * m.forward_byte_share,
    )
    return max(
        of_alpha * m.alpha / saved if (saved := combined - of_bytes * m.t_c) > 0 else math.inf
        for of_alpha, of_bytes in (links, cpus)
    )
