"""Who wins, and where: the fastest rows of a sweep, and the places at which the winner changes."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ncube_sim.sweeps import wording
from ncube_sim.sweeps.columns import Row

Curve = dict[float, float]  # a competitor's time at each value of one setting


def fastest(header: Sequence[str], rows: Sequence[Row]) -> list[Row]:
    """The fastest row for each input and machine, wherever there are rows to choose from."""
    return [first for first, *_ in _contests(header, rows)]


def within_noise(header: Sequence[str], rows: Sequence[Row]) -> list[tuple[Row, Row]]:
    """Each fastest row whose lead noise could explain, with each row that might be faster."""
    return [
        (first, other)
        for first, *others in _contests(header, rows)
        for other in others
        if not is_surely_faster(first, other)
    ]


def _contests(header: Sequence[str], rows: Sequence[Row]) -> list[list[Row]]:
    """The rows for each input and machine that has several, the fastest first."""
    rows = [row for row in rows if row["time_s"] is not None]
    changing = wording.varied(header, rows)
    shared = [c for c in changing if wording.is_shared(c) and (c != "p" or wording.is_weak(rows))]
    groups = wording.split(rows, shared).values()
    return [sorted(group, key=lambda row: row["time_s"]) for group in groups if len(group) > 1]


def is_surely_faster(row: Row, other: Row) -> bool:
    """Would the row still be the faster, if all that may be noise were taken from the other?"""
    if not (noise := other.get("noise_s")):
        return True
    return bool(row["time_s"] < other["time_s"] - noise)


def unequal_baselines(header: Sequence[str], rows: Sequence[Row]) -> list[Row]:
    """Two rows with the same input, machine and p whose speedups are against different times."""
    rows = [row for row in rows if row["sequential_time_s"] and not row["failed"]]
    shared = [c for c in wording.varied(header, rows) if wording.is_shared(c)]
    for first, *others in wording.split(rows, shared).values():
        for other in others:
            if not math.isclose(first["sequential_time_s"], other["sequential_time_s"]):
                return [first, other]
    return []


def crossovers(header: Sequence[str], rows: Sequence[Row]) -> list[dict[str, Any]]:
    """Each change of winner along a numeric setting, while the other settings stay the same.

    The competitors are the programs with their options. If there is only one, they are the values
    of the settings that are not numbers, such as machines.
    """
    rows = [row for row in rows if row["time_s"]]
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
                is_sure = _is_sure(below, above, *change["between"])
                found.append({"setting": setting, **change, "where": where, "significant": is_sure})
    return found


def _is_sure(below: dict[float, Row], above: dict[float, Row], low: float, high: float) -> bool:
    """Does each of two competitors lead by more than noise, somewhere on its side of a change?"""

    def leads(one: dict[float, Row], other: dict[float, Row], x: float) -> bool:
        return one[x]["time_s"] <= other[x]["time_s"] and is_surely_faster(one[x], other[x])

    both = below.keys() & above.keys()
    leads_below = any(leads(below, above, x) for x in both if x <= low)
    return leads_below and any(leads(above, below, x) for x in both if x >= high)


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
