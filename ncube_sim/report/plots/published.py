"""Woo and Sahni's measured points, on a plot of a user's own results."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from matplotlib.axes import Axes

from ncube_sim.analysis.calibration.measurements import read_measurements
from ncube_sim.sweeps.columns import Row


@cache
def _efficiencies() -> dict[tuple[str, int, int], float]:
    known = (each for each in read_measurements() if each.quantity == "efficiency")
    return {(each.program.name, each.n or 0, each.p): each.value for each in known}


def _efficiency_of(row: Row) -> float | None:
    return _efficiencies().get((row["program"], row["n"], row["p"]))


def draw_points(
    axes: Axes, rows: Sequence[Row], x: str, column: str, colours: dict[str, str]
) -> dict[str, Any]:
    """Draw the published speedup or efficiency for each row that has one, and give the legend."""
    handles = {}
    for program, colour in colours.items():
        points = {
            (row[x], value * row["p"] if column == "speedup" else value)
            for row in rows
            if row["program"] == program and row[x] is not None and (value := _efficiency_of(row))
        }
        if points:
            look: Any = {"color": colour, "markerfacecolor": "none", "markersize": 9}
            xs, ys = zip(*sorted(points, key=repr), strict=True)
            handles[f"{program}: published"] = axes.plot(xs, ys, "o", **look)[0]
    return handles


def missing_points(rows: Sequence[Row]) -> list[str]:
    """A note, if the papers have no value for any of the rows."""
    if any(map(_efficiency_of, rows)):
        return []
    programs = ", ".join(dict.fromkeys(program for program, _, _ in _efficiencies()))
    return [
        f"no published point is shown. The papers measured {programs}, with powers of two for "
        "n from 16 to 4096 and for p from 2 to 64"
    ]
