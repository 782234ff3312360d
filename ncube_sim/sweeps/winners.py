"""Who wins: the fastest rows of a sweep, and the largest p that is still efficient."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ncube_sim.sweeps import wording
from ncube_sim.sweeps.columns import Row
from ncube_sim.sweeps.means import Lead, lead_of

GOOD_EFFICIENCY = 0.7


class Contest(NamedTuple):
    """Rows that solve one problem for the same inputs. `first` is the fastest."""

    first: Row
    others: list[Row]  # the next one first

    @property
    def lead(self) -> Lead:
        """Over the next one."""
        return lead_of(self.first, self.others[0])

    @property
    def rivals(self) -> list[Row]:
        """The others that may be as fast."""
        return [each for each in self.others if not lead_of(self.first, each).is_sure]

    @property
    def doubt(self) -> str:
        """The words for a lead that is not sure: "tie" or "within noise"."""
        if not (rivals := self.rivals):
            return ""
        is_tie = all(lead_of(self.first, each).is_tie for each in rivals)
        return "tie" if is_tie else "within noise"


def contests(rows: Sequence[Row], same: Iterable[str]) -> list[Contest]:
    """One for each problem and each value of the `same` settings, if it has several rows."""
    found, same = [], list(same)
    for of_problem in wording.by_problem([r for r in rows if r["time_s"] is not None]).values():
        for first, *others in map(_ranked, wording.split(of_problem, same).values()):
            if others:
                found.append(Contest(first, others))
    return found


def _ranked(rows: list[Row]) -> list[Row]:
    """They are compared with one of them, input by input."""
    model = max(rows, key=lambda row: row["time_s"])
    return sorted(rows, key=lambda row: lead_of(model, row).share if row["time_s"] else -1)


def fastest(header: Sequence[str], rows: Sequence[Row]) -> list[Contest]:
    """Among programs and p, for each input and machine. If only machines differ, among those."""
    shared = [c for c in wording.varied(header, rows) if wording.is_shared(c)]
    shared = [c for c in shared if c != "p" or wording.is_weak(rows)]
    inputs = [c for c in shared if not c.startswith("machine")]
    return contests(rows, shared) or contests(rows, inputs)


def winners(header: Sequence[str], rows: Sequence[Row]) -> list[Contest]:
    """Among the programs and their options, for each input, machine and p."""
    return contests(rows, filter(wording.is_shared, wording.varied(header, rows)))


def curves_in_p(header: Sequence[str], rows: Sequence[Row]) -> list[list[Row]]:
    """The rows that differ only in p, if there are several, in the order of p."""
    others = [column for column in wording.varied(header, rows) if column != "p"]
    curves = wording.split(rows, others).values()
    return [sorted(curve, key=lambda row: row["p"]) for curve in curves if len(curve) > 1]


def largest_efficient_p(curve: Sequence[Row]) -> int | None:
    """The largest p of a curve at which the efficiency is good, if there is one."""
    good = (row["p"] for row in curve if (row["efficiency"] or 0) >= GOOD_EFFICIENCY)
    return max(good, default=None)


def unequal_baselines(header: Sequence[str], rows: Sequence[Row]) -> list[Row]:
    """Two rows with the same input, machine and p whose speedups are against different times."""
    rows = [row for row in rows if row["sequential_time_s"] and not row["failed"]]
    shared = [c for c in wording.varied(header, rows) if wording.is_shared(c)]
    for first, *others in wording.split(rows, shared).values():
        for other in others:
            if not math.isclose(first["sequential_time_s"], other["sequential_time_s"]):
                return [first, other]
    return []
