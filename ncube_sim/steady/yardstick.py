"""A short fixed loop, whose time says how fast this computer is at the moment.

A core is about half as fast while another program uses its second hardware thread, and that can
last longer than a command. So the loop's best time is kept in the user's cache folder.
"""

import hashlib
import math
import platform
import sys
from contextlib import suppress
from pathlib import Path
from time import perf_counter_ns, sleep, time  # the real ones, whatever a script's `time` says
from typing import NamedTuple

from platformdirs import user_cache_path

from ncube_sim.node.stopwatch import cpu_clock

_INTERVAL_NS = 2_000_000
_SLOW, _SLOWEST = 1.25, 2.5  # times the best; no measurement is scaled by more than the second
_KEPT_SECONDS = 7 * 24 * 3600
_NAP_NS, _MOST_PATIENCE_NS = 20_000_000, 4_000_000_000


class Length(NamedTuple):
    """A measured time in loops, which depend less on the computer's speed than seconds do."""

    loops: float
    at_full_speed: bool


def _loop_ns() -> int:
    clock, times = cpu_clock(), []
    for _ in range(3):
        start, total = clock(), 0
        for number in range(250):
            total += number * number % 7
        times.append(clock() - start)
    return max(1, min(times))


def _file() -> Path:
    """Each computer and each Python has its own."""
    key = hashlib.sha256(repr((platform.node(), sys.version)).encode()).hexdigest()[:16]
    return user_cache_path("ncube-sim") / f"best-speed-{key}.txt"


def _kept_ns() -> float:
    with suppress(OSError, ValueError):
        is_fresh = time() < _file().stat().st_mtime + _KEPT_SECONDS
        if is_fresh and (kept := int(_file().read_text("ascii"))) > 0:
            return kept
    return math.inf


class Yardstick:
    """One reading may be wrong by chance, so it always looks at the last two."""

    def __init__(self) -> None:
        self.best_ns = math.inf
        self._readings = math.inf, math.inf
        self._read_at_ns, self._patience_ns = 0, _MOST_PATIENCE_NS

    def read(self) -> None:
        """Time the loop."""
        self._readings = self._readings[1], _loop_ns()
        self.best_ns = min(self.best_ns, max(self._readings))
        self._read_at_ns = perf_counter_ns()
        if self._is_fast:
            self._patience_ns = min(self._patience_ns + _INTERVAL_NS, _MOST_PATIENCE_NS)

    def share_best(self) -> None:
        """Take the best time that any command has seen lately, and keep ours if it is as good."""
        self.read()
        self.read()
        own, self.best_ns = self.best_ns, min(self.best_ns, _kept_ns())
        if own <= self.best_ns:
            with suppress(OSError):
                _file().parent.mkdir(parents=True, exist_ok=True)
                _file().write_text(f"{own:.0f}", "ascii")

    @property
    def _is_fast(self) -> bool:
        return max(self._readings) < _SLOW * self.best_ns

    def wait_for_full_speed(self) -> None:
        """Sleep while the computer is slow, but in all no longer than it has been fast, and 4 s."""
        while not self._is_fast and self._patience_ns > 0:
            sleep(_NAP_NS / 1e9)
            self._patience_ns -= _NAP_NS
            self._readings = _loop_ns(), _loop_ns()

    def length_of(self, measured_ns: int) -> Length:
        """That of a stretch which has just ended."""
        if perf_counter_ns() > self._read_at_ns + _INTERVAL_NS:
            self.read()
        return Length(measured_ns / min(*self._readings, _SLOWEST * self.best_ns), self._is_fast)


YARDSTICK = Yardstick()  # one for the whole process
