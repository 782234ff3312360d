"""Reading this computer's CPU clock."""

from collections.abc import Callable
from functools import cache
from time import (  # the real ones, whatever a script's `time` says
    perf_counter_ns,
    process_time_ns,
    thread_time_ns,
)
from typing import Any, TypeVar

Value = TypeVar("Value")

_PROBE_NS = 20_000


class Stopwatch:
    """It runs while a rank's own code does, and adds up the CPU time until that is taken.

    One that does not measure can still be started and stopped, and always shows zero. A
    `correction` is given the measured time of each stretch, and returns the time to count for it.
    """

    __slots__ = (
        "_clock",
        "_corrected_ns",
        "_reading_ns",
        "_since",
        "collecting_ns",
        "correction",
        "is_running",
        "measured_ns",
        "measures",
    )

    def __init__(self, measures: bool) -> None:
        self.measures, self.is_running = measures, False
        self.measured_ns = self._corrected_ns = self._since = 0
        self.collecting_ns = 0  # what the garbage collector has taken; it is not in `measured_ns`
        self.correction: Callable[[int], int] | None = None
        self._clock, self._reading_ns = cpu_clock(), _cost_of_reading_ns()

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

    def read_ns(self) -> int:
        """What it has counted since `take_ns` was last called. This ends a stretch."""
        if self.correction:
            self._corrected_ns += self.correction(self.measured_ns - self._corrected_ns)
            self.measured_ns = self._corrected_ns
        return self.measured_ns

    def take_ns(self) -> int:
        """As `read_ns`, and then it counts from zero again."""
        counted = self.read_ns()
        self.measured_ns = self._corrected_ns = 0
        return counted

    def leave_out(self, collecting_ns: int) -> None:
        """The garbage collector has just taken this time."""
        if self.is_running and self.measures:
            self._since += collecting_ns
            self.collecting_ns += collecting_ns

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
        if not has_coarse_cpu_clock():
            self.untimed(setattr, self, "_clock", process_time_ns)


def cpu_clock() -> Callable[[], int]:
    """The clock of this thread's CPU time or, if that is too coarse, the wall clock."""
    return perf_counter_ns if has_coarse_cpu_clock() else thread_time_ns


@cache
def has_coarse_cpu_clock() -> bool:
    """Does the CPU clock stand still for microseconds? On Windows, it ticks every 15.6 ms."""
    readings = set()
    for _ in range(10):
        end = perf_counter_ns() + _PROBE_NS
        while perf_counter_ns() < end:
            pass
        readings.add(thread_time_ns())
    return len(readings) < 10


@cache
def _cost_of_reading_ns() -> int:
    """What reading the clock adds to the time between two readings."""
    clock = cpu_clock()
    return sorted(-clock() + clock() for _ in range(101))[50]
