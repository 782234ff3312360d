"""The ways in which a run can charge its programs' computing."""

import math
from collections.abc import Collection
from enum import StrEnum
from itertools import pairwise

from ncube_sim.inputs.values import seconds
from ncube_sim.machine.parameters import Machine
from ncube_sim.node.messaging.messages import HOST
from ncube_sim.node.stopwatch import has_coarse_cpu_clock
from ncube_sim.trace.events import PICOSECONDS
from ncube_sim.trace.noise import ONE_MEASUREMENT_FACTOR, Noise

SLOW_RANK_SECONDS = 60.0
_PAUSE_NS, _WALL_CLOCK_PAUSE_NS = 5_000_000, 50_000_000


class Compute(StrEnum):
    """Whether a run measures its programs' CPU time, and how."""

    STEADY = "steady"
    MEASURED = "measured"
    NONE = "none"


class ComputeTimes:
    """The simulated time that a rank's measured computing takes."""

    def __init__(self, machine: Machine, slow_ranks: Collection[int]) -> None:
        self.slowdown, self.host_speed = machine.slowdown, machine.host_speed
        self.slow_ranks = slow_ranks
        by_length = machine.cpu_factor_by_length.items()
        self._factors = sorted((seconds(length, "a length"), each) for length, each in by_length)

    def seconds(self, rank: int, measured_ns: int) -> float:
        """What this much CPU time on this computer is charged."""
        length = measured_ns * 1e-9
        factor = self._factor_at(length) if self._factors else self.slowdown
        return length * factor / (self.host_speed if rank is HOST else 1)

    def _factor_at(self, length: float) -> float:
        """Between two lengths of the machine's table, it is a straight line over log(length)."""
        for (short, of_short), (long, of_long) in pairwise(self._factors):
            if length < long:
                way = math.log(max(length, short) / short, long / short)
                return of_short + way * (of_long - of_short)
        return self._factors[-1][1]

    def noise(self, advice: str) -> Noise:
        """That of a single measurement. The wall clock also counts the time of other processes."""
        pause_ns = _WALL_CLOCK_PAUSE_NS if has_coarse_cpu_clock() else _PAUSE_NS
        return Noise(ONE_MEASUREMENT_FACTOR, round(self.seconds(0, pause_ns) * PICOSECONDS), advice)

    def delay_seconds(self, rank: int) -> float:
        """How long the rank pauses before each computation. Only `check` makes a rank slow."""
        return SLOW_RANK_SECONDS if rank in self.slow_ranks else 0.0
