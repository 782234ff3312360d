"""The places at which the winner of a sweep changes."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ncube_sim.sweeps import wording
from ncube_sim.sweeps.columns import Row
from ncube_sim.sweeps.means import Lead, lead_of

Curve = dict[float, float]  # a competitor's time at each value of one setting


def crossovers(header: Sequence[str], rows: Sequence[Row]) -> list[dict[str, Any]]:
    """Each change of winner along a numeric setting, while the other settings stay the same.

    The competitors are the programs with their options. If there is only one, they are the values
    of the settings that are not numbers, such as machines.
    """
    problems = wording.by_problem([row for row in rows if row["time_s"]]).values()
    return [each for own in problems for each in _of_one_problem(header, own)]


def _of_one_problem(header: Sequence[str], rows: Sequence[Row]) -> list[dict[str, Any]]:
    changing = wording.varied(header, rows)
    numeric = [c for c in changing if wording.is_shared(c) and wording.is_numeric(c, rows)]
    own = [c for c in changing if not wording.is_shared(c)]
    competing = own or [c for c in changing if c not in numeric]
    found = []
    for setting in numeric if competing else ():
        others = [c for c in changing if c != setting and c not in competing]
        for group in wording.split(rows, others).values():
            points = {
                name: {row[setting]: row for row in own_rows}
                for name, own_rows in wording.split(group, competing).items()
            }
            curves = {k: {x: row["time_s"] for x, row in v.items()} for k, v in points.items()}
            where = {column: group[0][column] for column in others}
            for change in _changes(curves, setting):
                below, above = points[change["faster_below"]], points[change["faster_above"]]
                sides = _leads(below, above, *change["between"])
                if all(any(each.share > 1e-9 for each in side) for side in sides):  # no mere tie
                    is_sure = all(any(each.is_sure for each in side) for side in sides)
                    change |= {"where": where, "significant": is_sure}
                    found.append({"setting": setting, **change})
    return found


def _leads(
    below: dict[float, Row], above: dict[float, Row], low: float, high: float
) -> tuple[list[Lead], list[Lead]]:
    """The leads of each of two competitors, at the points on its own side of a change."""
    both = below.keys() & above.keys()
    before = [lead_of(below[x], above[x]) for x in both if x <= low]
    return before, [lead_of(above[x], below[x]) for x in both if x >= high]


def _changes(curves: dict[str, Curve], setting: str) -> list[dict[str, Any]]:
    """Only competitors that ran at both ends of a step count in it."""
    entrants = Counter(x for curve in curves.values() for x in curve)
    contested = sorted(x for x, count in entrants.items() if count > 1)
    found, leader = [], None
    for low, high in pairwise(contested):
        both = {name: curve for name, curve in curves.items() if low in curve and high in curve}
        if len(both) < 2:
            continue
        # The leader keeps its place in a tie, so that a tie alone is no change of winner.
        below = min(both, key=lambda name: (both[name][low], name != leader, both[name][high]))
        leader = min(both, key=lambda name: (both[name][high], name != below))
        if leader != below:
            at = _crossing(both[below], both[leader], low, high, setting)
            names = {"faster_below": below, "faster_above": leader}
            found.append({"at": at, "between": [low, high], **names})
    return found


def _crossing(first: Curve, second: Curve, low: float, high: float, setting: str) -> float:
    """Where two curves meet between two neighbouring points."""
    from scipy.optimize import brentq

    if first[low] == second[low]:
        return low
    points = sorted(first.keys() & second.keys())
    near = points[max(0, points.index(low) - 1) : points.index(high) + 2]
    gap = _gap(near, first, second, setting)
    return float(f"{brentq(gap, low, high, xtol=1e-6 * (high - low)):.4g}")


def _gap(near: list[float], first: Curve, second: Curve, setting: str) -> Callable[[float], float]:
    """The first curve less the second, between the points.

    A time is linear in a machine's α or t_c, and the difference of two times is often linear in n.
    Otherwise a polynomial is laid through the logarithms, which suits powers of n and p.
    """
    x, a, b = np.array([(each, first[each], second[each]) for each in near], float).T
    difference = a - b
    line = np.polynomial.Polynomial.fit(x, difference, 1)
    is_linear = len(x) > 2 and np.allclose(line(x), difference, 0, 1e-6 * abs(difference).max())
    if is_linear or x[0] <= 0 or setting.endswith(("alpha", "t_c")):
        return lambda at: float(np.interp(at, x, difference))
    curve = np.polynomial.Polynomial.fit(np.log(x), np.log(a / b), len(x) - 1)
    return lambda at: float(curve(np.log(at)))
