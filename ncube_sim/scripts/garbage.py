"""Keeping Python's garbage collector out of a rank's time.

A collection looks at the objects of all ranks and of the simulator, and it interrupts whichever
rank happens to run. So its time is not that rank's work.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

from ncube_sim.node.stopwatch import cpu_clock
from ncube_sim.scripts.rank import running

_NEW_OBJECTS = 700  # a real process collects its garbage after so many


def collect_as_often_as(processes: int) -> None:
    """Set the collector's thresholds. The simulation puts the caller's back."""
    gc.set_threshold(min(_NEW_OBJECTS * processes, 200_000), 10, 10)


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

    gc.freeze()
    gc.callbacks.append(note)
    try:
        yield
    finally:
        gc.callbacks.remove(note)
        gc.unfreeze()
