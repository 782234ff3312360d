"""All measurements of each stretch, in loops of the yardstick, and the time that it is charged."""

import math
from array import array
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ncube_sim.steady.stretches import Place, Stretch

MOST_STRETCHES = 4_000_000  # of all ranks together; each takes 20 bytes


class Visits:
    """One rank's stretches at one place. Each array has an entry for each visit."""

    __slots__ = ("collecting", "first", "least", "received", "second_least")

    def __init__(self) -> None:
        self.received = array("I")
        self.first = array("f")  # its time in the first run, among the other ranks
        self.least, self.second_least = array("f"), array("f")
        self.collecting = array("f")  # of its own garbage; infinite until it has run alone

    def was_alone(self, visit: int) -> bool:
        """Has this visit been measured with the rank alone?"""
        return self.collecting[visit] < math.inf

    def add(self, visit: int, length: float) -> None:
        """Include one more measurement."""
        least = self.least[visit]
        self.least[visit] = min(least, length)
        self.second_least[visit] = min(self.second_least[visit], max(least, length))


class Times:
    """The stretches of all ranks."""

    def __init__(self, p: int) -> None:
        self._ranks: list[dict[Place, Visits]] = [defaultdict(Visits) for _ in range(p)]
        self._room = [MOST_STRETCHES // p] * p

    def add_first(self, rank: int, stretch: Stretch, length: float) -> None:
        """Keep a measurement of the first run."""
        if self._room[rank]:
            self._room[rank] -= 1
            visits = self._ranks[rank][stretch.place]
            visits.received.append(stretch.received)
            visits.first.append(length)
            visits.least.append(length)
            visits.second_least.append(math.inf)
            visits.collecting.append(math.inf)

    def add_alone(self, rank: int, stretch: Stretch, length: float, collecting: float) -> None:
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
            first, least, collecting = (
                np.concatenate([getattr(visits, name) for visits in by_rank.values()])
                for name in ("first", "least", "collecting")
            )
            alone = np.isfinite(collecting)
            if whole := first[alone].sum():
                shares[place] = float((least + collecting)[alone].sum() / whole)
        return shares

    def excesses(self) -> list[float]:
        """For each rank, by how much its stretches exceed the medians of their places."""
        excesses = [0.0] * len(self._ranks)
        for _, by_rank in self._by_place():
            median = np.median(np.concatenate([visits.least for visits in by_rank.values()]))
            for rank, visits in by_rank.items():
                excesses[rank] += float(np.maximum(np.asarray(visits.least) - median, 0).sum())
        return excesses
