"""All measurements of each stretch, in loops of the yardstick, and the time that it is charged."""

import math
from array import array
from collections import defaultdict
from collections.abc import Iterator
from itertools import starmap

import numpy as np
from numpy.typing import NDArray

from ncube_sim.steady.stretches import Place, Stretch
from ncube_sim.steady.yardstick import Length

MOST_STRETCHES = 4_000_000  # of all ranks together; each takes 24 bytes

# The yardstick scales a time from a slow moment only roughly. So such a time is used only if all
# those at full speed are this many times longer.
_ROUGH = 1.4


class Visits:
    """One rank's stretches at one place. Each array has an entry for each visit."""

    __slots__ = ("collecting", "first", "least", "least_rough", "received", "second_least")

    def __init__(self) -> None:
        self.received = array("I")
        self.first = array("f")  # its time in the first run, among the other ranks
        self.least, self.second_least = array("f"), array("f")  # of those at full speed
        self.least_rough = array("f")  # of the others
        self.collecting = array("f")  # of its own garbage; infinite until it has run alone

    def append(self, received: int, first: Length) -> None:
        """Add a visit, with its first measurement."""
        self.received.append(received)
        self.first.append(first.loops)
        for each in (self.least, self.second_least, self.least_rough, self.collecting):
            each.append(math.inf)
        self.add(-1, first)

    def add(self, visit: int, length: Length) -> None:
        """Include one more measurement."""
        loops, least = length.loops, self.least[visit]
        if length.at_full_speed:
            self.least[visit] = min(least, loops)
            self.second_least[visit] = min(self.second_least[visit], max(least, loops))
        else:
            self.least_rough[visit] = min(self.least_rough[visit], loops)

    def was_alone(self, visit: int) -> bool:
        """Has this visit been measured with the rank alone?"""
        return self.collecting[visit] < math.inf

    def steady(self, visit: int) -> tuple[float, float]:
        """Its time, and how far that is from the nearest other measurement, or may be off."""
        least, rough = self.least[visit], self.least_rough[visit]
        if least > _ROUGH * rough:
            return rough, (_ROUGH - 1) / 2 * rough
        return least, min(least, self.second_least[visit] - least, abs(rough - least))

    def at_most(self) -> NDArray[np.float32]:
        """For each visit, the most that its time can be."""
        return np.asarray(np.minimum(self.least, _ROUGH * np.asarray(self.least_rough)))


class Times:
    """The stretches of all ranks."""

    def __init__(self, p: int) -> None:
        self._ranks: list[dict[Place, Visits]] = [defaultdict(Visits) for _ in range(p)]
        self._room = [MOST_STRETCHES // p] * p

    def add_first(self, rank: int, stretch: Stretch, length: Length) -> None:
        """Keep a measurement of the first run."""
        if self._room[rank]:
            self._room[rank] -= 1
            self._ranks[rank][stretch.place].append(stretch.received, length)

    def add_alone(self, rank: int, stretch: Stretch, length: Length, collecting: float) -> None:
        """Keep a measurement of the rank alone."""
        if visits := self.find(rank, stretch):
            visits.add(stretch.visit, length)
            visits.collecting[stretch.visit] = min(visits.collecting[stretch.visit], collecting)

    def find(self, rank: int, stretch: Stretch) -> Visits | None:
        """Those that include the stretch, if the first run had it after the same messages."""
        visits = self._ranks[rank].get(stretch.place)
        if visits is None or stretch.visit >= len(visits.received):
            return None
        return visits if visits.received[stretch.visit] == stretch.received else None

    def _by_place(self) -> Iterator[tuple[Place, dict[int, Visits]]]:
        places: dict[Place, dict[int, Visits]] = defaultdict(dict)
        for rank, own in enumerate(self._ranks):
            for place, visits in own.items():
                places[place][rank] = visits
        return iter(places.items())

    def warm_shares(self) -> dict[Place, float]:
        """For each place, the part of the first run's time that was left with the ranks alone."""
        shares = {}
        for place, by_rank in self._by_place():
            first, least, rough, collecting = (
                np.concatenate([getattr(visits, name) for visits in by_rank.values()])
                for name in ("first", "least", "least_rough", "collecting")
            )
            alone = np.isfinite(collecting)
            if whole := first[alone].sum():
                shares[place] = float((np.minimum(least, rough) + collecting)[alone].sum() / whole)
        return shares

    def short_times(self) -> dict[Place, float]:
        """For each place, the time that only a tenth of all ranks' visits are below."""
        found = {}
        for place, by_rank in self._by_place():
            times = np.concatenate([visits.at_most() for visits in by_rank.values()])
            found[place] = float(np.quantile(times, 0.1))
        return found

    def excesses(self) -> list[float]:
        """For each rank, by how much its stretches exceed the short times of their places."""
        short = self.short_times()

        def excess(place: Place, visits: Visits) -> float:
            return float(np.maximum(visits.at_most() - short[place], 0).sum())

        return [sum(starmap(excess, own.items())) for own in self._ranks]
