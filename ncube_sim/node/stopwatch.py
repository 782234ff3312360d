"""Reading this computer's CPU clock, and deciding what a measured computation is charged."""

from collections.abc import Callable, Collection
from functools import cache
from time import process_time_ns, thread_time_ns  # the real ones, whatever a script's `time` says
from typing import Any, TypeVar

from ncube_sim.machine.parameters import Machine
from ncube_sim.node.messaging.messages import HOST

Value = TypeVar("Value")

SLOW_RANK_SECONDS = 60.0


class Stopwatch:
    """It runs while a rank's own code does, and adds up the CPU time until that is taken.

    One that does not measure can still be started and stopped, and always shows zero.
    """

    __slots__ = ("_clock", "_reading_ns", "_since", "is_running", "measured_ns", "measures")

    def __init__(self, measures: bool) -> None:
        self.measures, self.is_running = measures, False
        self.measured_ns = self._since = 0
        self._clock, self._reading_ns = thread_time_ns, _cost_of_reading_ns()

    def start(self) -> bool:
        """Start it. False if it was running already."""
        if self.is_running:
            return False
        self.is_running = True
        if self.measures:
            self._since = self._clock()
        return True

    def stop(self) -> bool:
        """Stop it. False if it was not running."""
        if not self.is_running:
            return False
        if self.measures and (spent := self._clock() - self._since - self._reading_ns) > 0:
            self.measured_ns += spent
        self.is_running = False
        return True

    def take_ns(self) -> int:
        """What it has measured since this was last called."""
        measured, self.measured_ns = self.measured_ns, 0
        return measured

    def timed(self, function: Callable[..., Value], *arguments: Any) -> Value:
        """Call a function with the stopwatch running."""
        if self.is_running:
            return function(*arguments)
        self.start()
        try:
            return function(*arguments)
        finally:
            self.stop()

    def untimed(self, function: Callable[..., Value], *arguments: Any) -> Value:
        """Call a function with the stopwatch stopped."""
        was_running = self.stop()
        try:
            return function(*arguments)
        finally:
            if was_running:
                self.start()

    def include_threads(self) -> None:
        """From now on, measure the CPU time of all threads. That clock is slower to read."""
        self.untimed(setattr, self, "_clock", process_time_ns)


@cache
def _cost_of_reading_ns() -> int:
    """What reading the CPU clock adds to the time between two readings."""
    return sorted(-thread_time_ns() + thread_time_ns() for _ in range(101))[50]


class ComputeTimes:
    """The simulated time that a rank's measured computing takes."""

    def __init__(self, machine: Machine, slow_ranks: Collection[int]) -> None:
        self.slowdown, self.host_speed = machine.slowdown, machine.host_speed
        self.slow_ranks = slow_ranks

    def seconds(self, rank: int, measured_ns: int) -> float:
        """What this much CPU time on this computer is charged."""
        return measured_ns * 1e-9 * self.slowdown / (self.host_speed if rank is HOST else 1)

    def delay_seconds(self, rank: int) -> float:
        """How long the rank pauses before each computation. Only `check` makes a rank slow."""
        return SLOW_RANK_SECONDS if rank in self.slow_ranks else 0.0
