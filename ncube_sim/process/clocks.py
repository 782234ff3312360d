"""The `time` module's clocks and `sleep`, in simulated time while a rank runs."""

import time
import timeit
from collections.abc import Callable, Iterator
from functools import wraps
from typing import Any

from ncube_sim.scripts.rank import call, current, running

_EPOCH = 1_000_000_000.0  # what `time.time()` gives at the start of a repeatable run


def replacements(repeatable: bool) -> Iterator[tuple[Any, str, Any]]:
    """Each module, name and stand-in. Outside a rank, a stand-in is the original."""
    starts = dict.fromkeys(("perf_counter", "monotonic", "process_time", "thread_time"), 0.0)
    starts["time"] = _EPOCH if repeatable else float(int(time.time()))
    for name, start in starts.items():
        yield time, name, _clock(getattr(time, name), start, 1)
        yield time, f"{name}_ns", _clock(getattr(time, f"{name}_ns"), start, 10**9)
    yield timeit, "default_timer", _clock(timeit.default_timer, 0, 1)
    yield time, "sleep", _sleeper(time.sleep)


def _clock(real: Callable[[], float], start: float, per_second: int) -> Callable[[], float]:
    @wraps(real)
    def read() -> float:
        rank = running()
        if rank is None or rank.in_library:
            return real()
        now = rank.read_clock()
        return start + now if per_second == 1 else int(start) * per_second + round(now * per_second)

    return read


def _sleeper(real: Callable[[float], None]) -> Callable[[float], None]:
    @wraps(real)
    def sleep(seconds: float) -> None:
        rank = running()
        (real if rank is None or rank.in_library else _sleep)(seconds)

    return sleep


@call
def _sleep(seconds: float) -> None:
    if seconds < 0:
        raise ValueError("sleep length must be non-negative")
    rank = current()
    rank.wait(rank.node.compute(seconds=seconds))
