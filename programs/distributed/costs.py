"""What an h-relation costs on a hypercube: which packets to send directly, and BSP's g and L."""

import math

from ncube_sim import Machine

from .operations import MOVE, WORD


def mean_hops(p: int) -> float:
    """The mean distance from a node to the others."""
    return math.log2(p) * p / (2 * (p - 1)) if p > 1 else 0.0


def bsp_parameters(machine: Machine, p: int) -> tuple[float, float]:
    """g, in seconds a byte, and L, in seconds: those of an exchange along the dimensions."""
    return mean_hops(p) * machine.t_c, math.log2(p) * machine.alpha


def break_even(machine: Machine, p: int) -> float:
    """The bytes from which a packet is sent faster by itself, if every pair has such a packet.

    Combined, it pays no start-up, but is copied at each hop and uses one dimension at a time.
    By itself, it pays the greater of its share of the links and of the CPUs on its way.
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
