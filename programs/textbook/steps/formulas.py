"""The terms of the textbook's formulas, in seconds. No simulated time comes from them."""

from ncube_sim import Machine, Operation

WORD = 8  # bytes


def work(machine: Machine, operation: Operation, count: float) -> float:
    """The time that `count` operations take."""
    return count * machine.costs.get(operation.name, operation.instructions) * 1e-6 / machine.mips


def message(machine: Machine, words: float) -> float:
    """The time of one message: t_s + t_w · words."""
    return machine.alpha + machine.t_c * WORD * words


def log(count: int) -> int:
    """The logarithm to base 2, rounded up."""
    return max(0, count - 1).bit_length()


def speedup(sequential: float, parallel: float) -> float | None:
    """The ratio of the two times, or None if the parallel time is zero."""
    return sequential / parallel if parallel else None
