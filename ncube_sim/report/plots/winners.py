"""A map of the fastest program over two swept parameters of the machine, or over n and p."""

import math
from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.patches import Patch, Rectangle

from ncube_sim.report.plots import style
from ncube_sim.sweeps import wording
from ncube_sim.sweeps.columns import Row
from ncube_sim.sweeps.crossovers import is_surely_faster
from ncube_sim.sweeps.results import Results

SIZES = ["n", "p"]

_MOST_PANELS = 12


def swept_pair(results: Results) -> list[str]:
    """The map's axes: the machine parameters that vary, if just two do, or else n and p.

    There are none unless there are programs to compare.
    """
    rows = [row for row in results.summary() if row["time_s"]]
    changing = wording.varied(results.header, rows)
    pair = [c for c in changing if c.startswith("machine.")]
    if all(map(wording.is_shared, changing)):
        return []
    return pair if len(pair) == 2 else SIZES


def plot_winners(results: Results, path: Path) -> None:
    """Each cell has the winner's colour, and says by how much the next program is slower.

    A cell in which only one program ran is pale, and is marked as unopposed.
    """
    rows, pair = [row for row in results.summary() if row["time_s"]], swept_pair(results)
    changing = wording.varied(results.header, rows)
    own = ["program", *(c for c in changing if not wording.is_shared(c) and c != "program")]
    others = [c for c in changing if wording.is_shared(c) and c not in pair]
    panels = list(wording.split(rows, others).items())[:_MOST_PANELS]
    palette = [colour for colour in style.COLOURS if colour != "#000000"]
    colours = {name: palette[i % len(palette)] for i, name in enumerate(wording.split(rows, own))}
    across = 2 if len(panels) == 4 else min(3, len(panels))
    down = math.ceil(len(panels) / across)
    columns, lines = (len(wording.split(rows, [column])) for column in pair)
    width, height = max(4.4, 0.85 * columns), max(3.7, 0.45 * lines)
    with style.drawing(path, width * across + 2, height * down + 0.5) as figure:
        grid = figure.subplots(down, across, squeeze=False).ravel()
        winners: set[str] = set()
        for axes, (name, panel) in zip(grid, panels, strict=False):
            winners |= _draw_panel(axes, panel, pair, own, colours)
            axes.set_title(style.label(name))
        for axes in grid[len(panels) :]:
            axes.remove()
        names = [style.label(n, 44) + ("" if n in winners else " (never)") for n in colours]
        swatches = [Patch(color=colour, alpha=0.6) for colour in colours.values()]
        figure.legend(swatches, names, loc="outside right center")
        figure.suptitle("The fastest program, and its lead over the next")


def _draw_panel(
    axes: Axes, rows: Sequence[Row], pair: list[str], own: list[str], colours: dict[str, str]
) -> set[str]:
    xs, ys = (list(dict.fromkeys(row[column] for row in rows)) for column in pair)
    for column, ticks in zip(pair, (xs, ys), strict=True):
        if wording.is_numeric(column, rows):
            ticks.sort()
    winners = set()
    for cell in wording.split(rows, pair).values():
        first, *rest = sorted(cell, key=lambda row: row["time_s"])
        x, y = xs.index(first[pair[0]]), ys.index(first[pair[1]])
        name = wording.describe(first, own)
        look = {"color": colours[name], "alpha": 0.6 if rest else 0.15, "linewidth": 0}
        axes.add_patch(Rectangle((x - 0.48, y - 0.48), 0.96, 0.96, **look))  # type: ignore[arg-type]
        text = f"{rest[0]['time_s'] / first['time_s'] - 1:.0%}" if rest else "unopposed"
        if not all(is_surely_faster(first, other) for other in rest):
            text += "\nor noise"
        axes.text(x, y, text, ha="center", va="center", fontsize=9 if rest else 7)
        winners |= {name} if rest else set()
    for axis, column, ticks in ((axes.xaxis, pair[0], xs), (axes.yaxis, pair[1], ys)):
        axis.set_ticks(range(len(ticks)), [wording.show(column, tick) for tick in ticks])
        axis.set_label_text(wording.short(column))
    axes.set(xlim=(-0.5, len(xs) - 0.5), ylim=(-0.5, len(ys) - 0.5))
    return winners
