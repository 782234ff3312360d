"""The run that was asked for, in which each stretch is charged its steady time."""

from collections.abc import Awaitable

from ncube_sim.backends.simulated.processor import Processor, Shared
from ncube_sim.node.messaging.messages import Message
from ncube_sim.steady.stretches import Position, Stretch
from ncube_sim.steady.times import Times, Visits
from ncube_sim.steady.yardstick import YARDSTICK
from ncube_sim.trace.noise import ONE_MEASUREMENT_FACTOR

# A rank does other work than in the first run, once it has taken so many times as long and more.
_OTHER_WORK_FACTOR, _OTHER_WORK_NS = 4, 50_000_000
_LEAST_NOISE = 1.1
_MOST_DOUBT = 0.25


class SteadyTimes:
    """What the earlier runs have measured. Without `measures_again`, runs on it repeat exactly."""

    def __init__(self, times: Times, measures_again: bool) -> None:
        YARDSTICK.share_best()
        self.times, self.measures_again = times, measures_again
        self.warm_shares, self.short_times = times.warm_shares(), times.short_times()
        self.loop_ns = YARDSTICK.best_ns
        # These three are sums over all ranks, in loops.
        self.charged = 0.0
        self.estimated = 0.0  # for the stretches that have not been measured alone
        self.gaps = 0.0  # between the least and the second least measurement of the others

    @property
    def estimated_share(self) -> float:
        """The part of all computing that has not been measured with its rank alone."""
        return self.estimated / (self.charged or 1)

    def noise_factor(self) -> float:
        """A time may be too long by a tenth, and by twice the gap to the next measurement."""
        of_estimates = (ONE_MEASUREMENT_FACTOR - _LEAST_NOISE) * self.estimated_share
        factor = _LEAST_NOISE + 2 * self.gaps / (self.charged or 1) + of_estimates
        return round(min(factor, ONE_MEASUREMENT_FACTOR), 2)


class SteadyProcessor(Processor):
    """It measures each stretch once more, and charges the least of all its measurements.

    The least of a few is still too long, by about its gap to the next one (Robson and Whitlock,
    1964). That gap is taken off, but not below the short times of the stretch's place.
    """

    def __init__(self, steady: SteadyTimes, rank: int, shared: Shared) -> None:
        super().__init__(rank, shared)
        self._steady, self._position = steady, Position(self)
        self._allowance = _OTHER_WORK_NS / steady.loop_ns
        self.stopwatch.correction = self._steady_ns

    def _steady_ns(self, measured_ns: int) -> int:
        steady, stretch = self._steady, self._position.end_stretch()
        length, visit = YARDSTICK.length_of(measured_ns), stretch.visit
        loops, gap = length.loops, 0.0
        if visits := self._earlier(stretch, loops):
            if steady.measures_again:
                visits.add(visit, length)
            loops, gap = visits.steady(visit)
        if visits and visits.was_alone(visit):
            steady.gaps += gap
            excess = max(0, loops - steady.short_times[stretch.place])
            loops += visits.collecting[visit] - min(excess, gap, _MOST_DOUBT * loops)
        else:
            loops *= steady.warm_shares.get(stretch.place, 1)
            steady.estimated += loops
        steady.charged += loops
        return round(loops * steady.loop_ns)

    def _earlier(self, stretch: Stretch, loops: float) -> Visits | None:
        """The earlier measurements, unless the first run seems to have had another input."""
        visits = self._steady.times.find(self.rank, stretch)
        if visits and self._allowance > 0:
            self._allowance += _OTHER_WORK_FACTOR * visits.first[stretch.visit] - loops
        return visits if self._allowance > 0 else None

    def accept(self, message: Message) -> Awaitable[None] | None:
        self._position.take(message)
        return super().accept(message)
