"""A short fixed loop, whose time says how fast this computer is at the moment."""

import math
from time import perf_counter_ns  # the real one, whatever a script's `time` says

from ncube_sim.node.stopwatch import cpu_clock

_INTERVAL_NS = 2_000_000


def _loop_ns() -> int:
    clock, times = cpu_clock(), []
    for _ in range(3):
        start, total = clock(), 0
        for number in range(250):
            total += number * number % 7
        times.append(clock() - start)
    return max(1, min(times))


class Yardstick:
    """It gives times in loops, which depend less on the computer's present speed than seconds."""

    def __init__(self) -> None:
        self.best_ns = math.inf  # the shortest that a loop has ever taken
        self._latest_ns = self._present_ns = math.inf
        self._read_at_ns = 0

    def read(self) -> None:
        """Time the loop. One reading may be slow by chance, so the better of the last two holds."""
        before, self._latest_ns = self._latest_ns, _loop_ns()
        self._present_ns = min(before, self._latest_ns)
        self.best_ns = min(self.best_ns, self._latest_ns)
        self._read_at_ns = perf_counter_ns()

    def in_loops(self, measured_ns: int) -> float:
        """The length of a stretch that has just ended."""
        if perf_counter_ns() > self._read_at_ns + _INTERVAL_NS:
            self.read()
        return measured_ns / self._present_ns


YARDSTICK = Yardstick()  # one for the whole process, so that all its runs have the same best
