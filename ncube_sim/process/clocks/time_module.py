"""Replacements for the `time` module's clocks and `sleep`, which follow a rank's simulated time."""

import time
import timeit
from collections.abc import Callable
from functools import wraps
from typing import Any, Protocol

from ncube_sim.process.process import Attributes


class Clock(Protocol):
    """A rank's simulated time."""

    def read_clock(self) -> float:
        """The seconds since the run began."""

    def sleep(self, seconds: float) -> None:
        """Let that much time pass."""


Current = Callable[[], Clock | None]  # gives None where the real clocks apply


def simulated_clocks(current: Current, date: int) -> list[Attributes]:
    """Locals that put the replacements in place for all ranks. `time.time` starts at `date`."""
    starts = dict.fromkeys(("perf_counter", "monotonic", "process_time", "thread_time"), 0.0)
    starts["time"] = float(date)
    functions: dict[str, Any] = {"sleep": _sleep(current, time.sleep)}
    for name, start in starts.items():
        functions[name] = _clock(current, getattr(time, name), start, 1)
        functions[f"{name}_ns"] = _clock(current, getattr(time, f"{name}_ns"), start, 10**9)
    for name in ("localtime", "gmtime", "ctime"):
        functions[name] = _by_default(getattr(time, name), 0, functions["time"])
    functions["asctime"] = _by_default(time.asctime, 0, functions["localtime"])
    functions["strftime"] = _by_default(time.strftime, 1, functions["localtime"])
    for end in ("", "_ns") if hasattr(time, "clock_gettime") else ():
        real, dated = getattr(time, f"clock_gettime{end}"), functions[f"time{end}"]
        functions[f"clock_gettime{end}"] = _by_id(
            current, real, dated, functions[f"monotonic{end}"]
        )
    timer = _clock(current, timeit.default_timer, 0, 1)
    return [Attributes(time, **functions), Attributes(timeit, default_timer=timer)]


def _clock(
    current: Current, real: Callable[[], float], start: float, per_second: int
) -> Callable[[], float]:
    @wraps(real)
    def read() -> float:
        if (clock := current()) is None:
            return real()
        now = clock.read_clock()
        return start + now if per_second == 1 else int(start) * per_second + round(now * per_second)

    return read


def _by_default(real: Callable[..., Any], position: int, now: Callable[[], Any]) -> Any:
    """A function whose argument at that position is the present, if it is left out."""

    @wraps(real)
    def function(*given: Any) -> Any:
        return real(*given[:position], now()) if given[position:] in ((), (None,)) else real(*given)

    return function


def _by_id(current: Current, real: Any, dated: Any, undated: Any) -> Any:
    @wraps(real)
    def read(clock_id: int) -> Any:
        if current() is None:
            return real(clock_id)
        return dated() if clock_id == time.CLOCK_REALTIME else undated()

    return read


def _sleep(current: Current, real: Callable[[float], None]) -> Callable[[float], None]:
    @wraps(real)
    def sleep(seconds: float) -> None:
        clock = current()
        (real if clock is None else clock.sleep)(seconds)

    return sleep
