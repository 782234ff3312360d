"""The terms of the closed forms, in seconds. No simulated time comes from them."""

from ncube_sim import Machine, Operation

WORD = 8  # bytes


def work(machine: Machine, operation: Operation, count: float) -> float:
    """The time of so many operations."""
    return count * machine.costs.get(operation.name, operation.instructions) * 1e-6 / machine.mips


def message(machine: Machine, words: float) -> float:
    """t_s + t_w · words."""
    return machine.alpha + machine.t_c * WORD * words


def log(count: int) -> int:
    """The logarithm to base 2, rounded up."""
    return max(0, count - 1).bit_length()


def speedup(sequential: float, parallel: float) -> float | None:
    """Their ratio, unless the parallel program takes no time."""
    return sequential / parallel if parallel else None
