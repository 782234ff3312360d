"""The simulated time of a stretch, which is what a script computes between two of its calls."""

from collections.abc import Awaitable

from ncube_sim.node.core import Core
from ncube_sim.process.system.heap import Heap
from ncube_sim.trace.events import PICOSECONDS

_LONG_NS = 1_000_000  # a stretch that may have touched many pages of memory
_TURN_PS = 60 * PICOSECONDS


class Stretches:
    """One rank's stretches. Each method returns the time to spend, if there is any."""

    def __init__(self, core: Core, heap: Heap) -> None:
        self._core, self._heap = core, heap
        self._delay_ps = round(core.run.compute_times.delay_seconds(core.rank) * PICOSECONDS)
        self._turn_ps = (
            _TURN_PS
            * {0: 0, 1: core.rank, -1: core.run.p - 1 - core.rank}[core.run.conditions.turns]
        )
        self._collectives = 0
        # Until its first long stretch, a rank may not reuse the memory that others have freed.
        self._needs_cold_heap = core.stopwatch.measures

    def before(self) -> Awaitable[None] | None:
        """The script is about to go on."""
        if self._needs_cold_heap and self._heap.is_warm:
            self._heap.make_cold()
        if (
            self._turn_ps
            and (count := sum(self._core.collective_counts.values())) > self._collectives
        ):
            self._collectives = count
            return self._core.spend(self._turn_ps)
        return self._core.spend(self._delay_ps) if self._delay_ps else None

    def after(self) -> Awaitable[None] | None:
        """The script has made a call, or has ended."""
        stopwatch = self._core.stopwatch
        if stopwatch.measured_ns > _LONG_NS:
            self._needs_cold_heap, self._heap.is_warm = False, True
        has_time = stopwatch.measured_ns or stopwatch.correction
        return self._core.charge_measured() if has_time else None
