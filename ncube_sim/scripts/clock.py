"""The time as a script sees it."""

from typing import NamedTuple

from greenlet import getcurrent

from ncube_sim.scripts.rank import Rank, refuse_thread, running
from ncube_sim.trace.events import PICOSECONDS

BUSY_WAIT_CLOCK_READS = 1000  # so many readings without a call mean that it waits for the clock


class Clock(NamedTuple):
    """One rank's simulated time."""

    rank: Rank

    def now(self) -> float:
        """Simulated seconds, with what the rank has computed since its last call."""
        core = self.rank.core
        measured_ns = core.stopwatch.untimed(core.stopwatch.read_ns)
        return core.now + core.run.compute_times.seconds(core.rank, measured_ns)

    def read_clock(self) -> float:
        """As `now`. If computing is free, a loop that waits for the clock is charged as polling."""
        python, core = self.rank.python, self.rank.core
        reads = python.clock_reads + 1
        may_wait = getcurrent() is self.rank and not core.stopwatch.measures
        if reads > BUSY_WAIT_CLOCK_READS and may_wait:
            self.sleep(core.machine.t_poll * BUSY_WAIT_CLOCK_READS)
        python.clock_reads = reads
        if core.run.observed:
            core.run.observed.reads_clock = True
        return 1000 * self.now() + 123_456.789 if core.run.conditions.fast_clock else self.now()

    def sleep(self, seconds: float) -> None:
        """As `time.sleep`, in simulated time."""
        rank, core = self.rank, self.rank.core
        if seconds < 0:
            raise ValueError("sleep length must be non-negative")
        if running() is None:
            refuse_thread("sleep")
        if getcurrent() is not rank:  # the op of a reduction cannot be suspended, and pays later
            core.stopwatch.measured_ns += round(seconds / core.run.compute_times.seconds(0, 1))
        elif not rank.python.is_importing:  # another rank must not see the module half made
            core.stopwatch.untimed(rank.wait, self._pause(round(seconds * PICOSECONDS)))

    async def _pause(self, duration_ps: int) -> None:
        await self.rank.core.spend(duration_ps)
