"""Plots of an experiment's results: a line for each program, a panel for each other setting."""

import math
import os
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from ncube_sim.errors import InputError, unknown
from ncube_sim.inputs import values
from ncube_sim.report.plots import style
from ncube_sim.report.plots.published import draw_points
from ncube_sim.sweeps import wording
from ncube_sim.sweeps.columns import Row, is_setting
from ncube_sim.sweeps.quantities import PLOTTED, RATIO, RELATIVE_TO
from ncube_sim.sweeps.results import Results
from ncube_sim.sweeps.stored_results import load_results
from ncube_sim.sweeps.winners import unequal_baselines

_MOST_PANELS = 24
_SIZES = "n", "p"  # along another setting, values differ little, so each panel has its own scale


def plot_results(
    results: Results | str | os.PathLike[str],
    path: str | os.PathLike[str] | None = None,
    quantity: str = "speedup",
    *,
    x: str | None = None,
    formulas: bool = False,
    published: bool = False,
) -> Figure:
    """Plot the results of an experiment. The bars are 95% confidence intervals.

    Args:
        results: `Results`, or the folder that holds them.
        path: A file to write: .png, .svg or .pdf.
        quantity: "speedup", "efficiency", "time" or "memory"; or "ratio", after `relative_to`.
        x: The setting along the bottom, such as "n" or "machine.alpha". By default it is p.
        formulas: Whether to add each program's closed form, if it has one.
        published: Whether to add the speedups or efficiencies that Woo and Sahni measured, for the
            programs, n and p that are shown.

    Returns:
        The Matplotlib figure.
    """
    if not isinstance(results, Results):
        results = load_results(results)
    column, (_, title, _) = PLOTTED[values.choice(quantity, "quantity", PLOTTED)]
    rows = [row for row in results.summary() if row.get(column) is not None]
    if not rows:
        raise InputError(f"no run has a {quantity} to plot")
    changing = wording.varied(results.header, rows)
    title = f"scaled {title}" if quantity == "speedup" and wording.is_weak(rows) else title
    title = f"time ÷ that of {style.label(rows[0][RELATIVE_TO], 30)}" if column == RATIO else title
    x = _abscissa(x, results.header, changing, rows)
    by_line, by_panel = _arrange([each for each in changing if each != x], rows, x)
    panels, lines = wording.split(rows, by_panel), list(wording.split(rows, by_line))
    crossings = [each for each in results.crossovers() if each["significant"]]
    shown = min(len(panels), _MOST_PANELS)
    across = shown if shown <= 3 else 2 if shown == 4 else 3 if shown <= 9 else 4
    down = math.ceil(shown / across)
    with style.drawing(path, 4.0 * across + 2.4, 3.5 * down + 0.7) as figure:
        grid = figure.subplots(down, across, squeeze=False, sharey=x in _SIZES).ravel()
        legend: dict[str, Any] = {}
        for axes, (name, panel) in zip(grid, panels.items(), strict=False):
            colours: dict[str, str] = {}  # of each program's first line
            for line, points in wording.split(panel, by_line).items():
                index = lines.index(line)
                legend |= _draw_line(axes, points, x, column, line, index, formulas)
                colours.setdefault(points[0]["program"], style.colour(index))
            if published and column in ("speedup", "efficiency"):
                legend |= draw_points(axes, panel, x, column, colours)
            legend |= _finish(axes, panel, x, column)
            if quantity == "time":
                legend |= _mark_crossovers(axes, crossings, panel[0], x)
            axes.set_title(style.label(name))
        for axes in grid[shown:]:
            axes.remove()
        for axes in grid[::across]:
            axes.set_ylabel(title)
        figure.legend(list(legend.values()), list(legend), loc="outside right center")
        heading = _heading(rows, changing, title, quantity, shown, len(panels))
        if column in ("speedup", "efficiency") and unequal_baselines(results.header, rows):
            heading += "\nThe programs do not share one baseline, so compare their times"
        figure.suptitle(heading, wrap=True)
    return figure


def _abscissa(x: str | None, header: list[str], changing: list[str], rows: Sequence[Row]) -> str:
    if x is None:
        numeric = [c for c in changing if wording.is_numeric(c, rows)]
        return next((c for c in ("p", "n", *numeric) if c in numeric), "p")
    if x not in (
        settings := [
            column for column in header if column in rows[0] and is_setting(column, rows[0])
        ]
    ):
        raise InputError(unknown("setting", x, settings))
    if all(row[x] is None for row in rows):
        raise InputError(f"no run has a value of {x}")
    return x


def _arrange(changing: list[str], rows: Sequence[Row], x: str) -> tuple[list[str], list[str]]:
    """Programs and their options get lines. With one program, so does one other setting.

    That is not so along an option, whose small effect could not be seen beside that of n or p.
    """
    shared = [c for c in changing if wording.is_shared(c)]
    own = [c for c in changing if c not in shared]
    are_few = len(wording.split(rows, shared[-1:])) <= len(style.COLOURS)
    if not own and shared and are_few and wording.is_shared(x):
        own.append(shared.pop())
    return ["program", *(c for c in own if c != "program")], shared


def _draw_line(
    axes: Axes, points: list[Row], x: str, column: str, name: str, index: int, formulas: bool
) -> dict[str, Any]:
    points = [point for point in points if point[x] is not None]
    if wording.is_numeric(x, points):
        points.sort(key=lambda point: point[x])
        xs = [point[x] for point in points]
    else:
        xs = [style.label(point[x], 20) for point in points]
    lap, turn = divmod(index, len(style.COLOURS))
    colour = style.colour(index)
    ys = [point[column] for point in points]
    look = {"marker": style.MARKERS[turn], "linestyle": ("-", "-.", ":")[lap % 3]}
    handles = {style.label(name, 44): axes.plot(xs, ys, color=colour, markersize=4.5, **look)[0]}  # type: ignore[arg-type]
    errors = [point.get(f"{column}_ci95") or 0 for point in points]
    if any(errors):
        axes.errorbar(xs, ys, errors, fmt="none", ecolor=colour, capsize=2.5, linewidth=1)
    closed = [point["formula_speedup"] for point in points]
    if formulas and column in ("speedup", "efficiency") and closed and None not in closed:
        if column == "efficiency":
            closed = [speedup / point["p"] for speedup, point in zip(closed, points, strict=True)]
        drawn = axes.plot(xs, closed, color=colour, linestyle="--", linewidth=1)
        handles[f"{style.label(name, 34)}: formula"] = drawn[0]
    return handles


def _mark_crossovers(axes: Axes, found: list[dict[str, Any]], row: Row, x: str) -> dict[str, Any]:
    """A vertical line wherever the winner changes in the panel that has this row."""
    own = [each for each in found if each["setting"] == x and each["where"].items() <= row.items()]
    lines = [axes.axvline(each["at"], color=style.GREY, linestyle="--") for each in own]
    return {"crossover": lines[0]} if lines else {}


def _finish(axes: Axes, panel: list[Row], x: str, column: str) -> dict[str, Any]:
    axes.grid(True)
    axes.set_xlabel("ranks, p" if x == "p" else wording.short(x))
    handles = {}
    if wording.is_numeric(x, panel):
        ticks = sorted({row[x] for row in panel})
        if ticks[0] > 0 and (x in ("n", "p") or ticks[-1] > 8 * ticks[0]):
            style.log_axis(axes, "x", ticks=ticks)
        axes.xaxis.set_major_formatter(FuncFormatter(lambda v, _: wording.show(x, float(v))))
        if x == "p" and column == "speedup":
            handles["ideal"] = axes.plot(ticks, ticks, color=style.GREY, linestyle=":")[0]
    if column == "efficiency" and x in _SIZES:
        axes.set_ylim(0, max(1.05, axes.get_ylim()[1], *(1.05 * row[column] for row in panel)))
    elif column not in ("efficiency", RATIO) and all(row[column] > 0 for row in panel):
        if column == "time_s":
            style.time_axis(axes)
        else:
            style.log_axis(axes, "y")
        if show := dict(PLOTTED.values())[column].show:
            axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: show(value)))
    return handles


def _heading(
    rows: Sequence[Row], changing: list[str], title: str, quantity: str, shown: int, panels: int
) -> str:
    size = "n_rule" if wording.is_weak(rows) else "n"
    steady = [c for c in ("machine", size, "p") if c in rows[0] and c not in changing]
    name = title if title.startswith(("scaled", "time ÷")) else quantity
    parts = [
        ": ".join(filter(None, (name[0].upper() + name[1:], wording.describe(rows[0], steady))))
    ]
    if (runs := max(row["runs"] for row in rows)) > 1:
        parts.append(f"mean of {runs} runs")
    own = dict.fromkeys(row["program"] for row in rows if row["speedup_against"] == "p=1")
    if own and quantity in ("speedup", "efficiency"):
        who = f"{', '.join(own)} " if any(row["program"] not in own for row in rows) else ""
        parts.append(f"{who}against its own p = 1 run")
    if shown < panels:
        parts.append(f"first {shown} of {panels} panels")
    return style.label("; ".join(parts), 120)
