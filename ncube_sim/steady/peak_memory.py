"""`--memory`: the most memory that each rank of a script holds, measured with the rank alone."""

import tracemalloc

from ncube_sim.node.core import Core
from ncube_sim.node.stopwatch import Stopwatch
from ncube_sim.steady.rehearsal import Rehearsal


class _Gauge(Stopwatch):
    """It watches the memory whenever a stopwatch would run, which is in the script's own code.

    So the simulator's copies of a message do not count. Nor do messages that wait to be received.
    """

    def __init__(self, core: Core) -> None:
        super().__init__(measures=True)
        self._core, self._before = core, tracemalloc.get_traced_memory()[0]
        self.most_bytes = 0
        self.correction = lambda measured_ns: (
            measured_ns
        )  # each call is a step, as in the first run

    def start(self) -> bool:
        if not self.is_running:
            tracemalloc.reset_peak()
        return super().start()

    def stop(self) -> bool:
        if self.is_running:
            held = tracemalloc.get_traced_memory()[1] - self._before - self._core.used_bytes
            self.most_bytes = max(self.most_bytes, held)
        return super().stop()


def peak_bytes(rehearsal: Rehearsal) -> list[int]:
    """For each rank, the peak of what Python and NumPy have allocated for it."""
    peaks, was_tracing = [], tracemalloc.is_tracing()
    with rehearsal.round() as run:
        tracemalloc.start()
        try:
            for rank in range(rehearsal.p):
                core = rehearsal.new_core(rank)
                core.stopwatch = gauge = _Gauge(core)
                run(core)
                peaks.append(gauge.most_bytes)
        finally:
            if not was_tracing:
                tracemalloc.stop()
    return peaks
