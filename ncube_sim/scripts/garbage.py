"""Keeping Python's garbage collector out of a rank's time.

A collection looks at the objects of all ranks and of the simulator, and it interrupts whichever
rank happens to run. So its time is not that rank's work.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from time import process_time  # the real one, whatever a script's `time` says

from ncube_sim.node.stopwatch import cpu_clock
from ncube_sim.scripts.rank import running

_NEW_OBJECTS = 700  # a real process collects its garbage after so many
_WORK_PER_COLLECTION = 20  # so collecting what earlier runs have left takes a twentieth of the time

_next_collection_at = 0.0


def collect_as_often_as(processes: int) -> None:
    """Set the collector's thresholds. The simulation puts the caller's back."""
    gc.set_threshold(min(_NEW_OBJECTS * processes, 200_000), 10, 10)


def _collect_earlier_runs() -> None:
    """A script's variables are freed only by a full collection, which no run makes by itself."""
    global _next_collection_at
    if (began := process_time()) >= _next_collection_at:
        gc.collect()
        _next_collection_at = began + _WORK_PER_COLLECTION * (process_time() - began)


@contextmanager
def collections_left_out() -> Iterator[None]:
    """In the block, the collector looks only at new objects, and no stopwatch counts its time."""
    clock, began_ns = cpu_clock(), 0

    def note(phase: str, _: object) -> None:
        nonlocal began_ns
        if phase == "start":
            began_ns = clock()
        elif (rank := running()) is not None:
            rank.core.stopwatch.leave_out(clock() - began_ns)

    _collect_earlier_runs()
    gc.freeze()
    gc.callbacks.append(note)
    try:
        yield
    finally:
        gc.callbacks.remove(note)
        gc.unfreeze()
