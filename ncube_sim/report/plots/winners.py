"""A map of the fastest program over two swept parameters of the machine, or over n and p."""

import math
import textwrap
from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from ncube_sim.report.plots import style
from ncube_sim.sweeps import wording
from ncube_sim.sweeps.columns import Row
from ncube_sim.sweeps.results import Results
from ncube_sim.sweeps.winners import contests, winners

SIZES = ["n", "p"]

_MOST_PANELS = 12
_NO_WINNER = "#EEEEEE"


def swept_pair(results: Results) -> list[str]:
    """The map's axes: the machine parameters that vary, if just two do, or else n and p.

    There are none unless there are programs to compare.
    """
    rows = [row for row in results.summary() if row["time_s"]]
    changing = wording.varied(results.header, rows)
    pair = [c for c in changing if c.startswith("machine.")]
    if not winners(results.header, rows):
        return []
    return pair if len(pair) == 2 else SIZES


def plot_winners(results: Results, path: Path) -> None:
    """Each cell names the winner, and says by how much the next program is slower.

    Each problem has its own panels. A cell with a tie, or with only one program, has no colour.
    """
    rows, pair = [row for row in results.summary() if row["time_s"]], swept_pair(results)
    changing = wording.varied(results.header, rows)
    others = [c for c in changing if wording.is_shared(c) and c not in pair]
    panels = [
        (", ".join(filter(None, (problem, name))), panel, wording.own_settings(results.header, own))
        for problem, own in wording.by_problem(rows).items()
        for name, panel in wording.split(own, others).items()
        if contests(panel, pair)
    ][:_MOST_PANELS]
    columns, lines = (len(wording.split(rows, [column])) for column in pair)
    width, height = max(4.4, 1.15 * columns + 0.8), max(3.2, 0.62 * lines + 0.8)
    across = min(2 if len(panels) == 4 or width > 5 else 3, len(panels))
    down = math.ceil(len(panels) / across)
    with style.drawing(path, width * across + 0.4, height * down + 0.5) as figure:
        grid = figure.subplots(down, across, squeeze=False).ravel()
        colours: dict[str, str] = {}
        for axes, (name, panel, own) in zip(grid, panels, strict=False):
            _draw_panel(axes, panel, pair, own, colours)
            axes.set_title(style.label(name))
        for axes in grid[len(panels) :]:
            axes.remove()
        figure.suptitle("The fastest program, and how much slower the next is", wrap=True)


def _draw_panel(
    axes: Axes, rows: Sequence[Row], pair: list[str], own: list[str], colours: dict[str, str]
) -> None:
    xs, ys = (list(dict.fromkeys(row[column] for row in rows)) for column in pair)
    for column, ticks in zip(pair, (xs, ys), strict=True):
        if wording.is_numeric(column, rows):
            ticks.sort()
    if len({row["program"] for row in rows}) == 1:
        own = own[1:]
    for cell in wording.split(rows, pair).values():
        x, y = xs.index(cell[0][pair[0]]), ys.index(cell[0][pair[1]])
        contest, colour = next(iter(contests(cell, [])), None), _NO_WINNER
        name, lead = wording.describe(contest.first if contest else cell[0], own), "unopposed"
        if contest and contest.doubt == "tie":
            name, lead = f"{name} and {len(contest.rivals)} more", "tie"
        elif contest:
            colour = colours.setdefault(name, style.colour(len(colours)))
            share = contest.lead.share
            lead = f"{share:.{int(share < 0.1)}%}" + (", or noise" if contest.doubt else "")
        look = {"color": colour, "alpha": 0.35, "linewidth": 0}
        axes.add_patch(Rectangle((x - 0.48, y - 0.48), 0.96, 0.96, **look))  # type: ignore[arg-type]
        text = "\n".join([*textwrap.wrap(style.label(name, 48), 18), lead])
        axes.text(x, y, text, ha="center", va="center", fontsize=8)
    for axis, column, ticks in ((axes.xaxis, pair[0], xs), (axes.yaxis, pair[1], ys)):
        axis.set_ticks(range(len(ticks)), [wording.show(column, tick) for tick in ticks])
        axis.set_label_text(wording.short(column))
    axes.set(xlim=(-0.5, len(xs) - 0.5), ylim=(-0.5, len(ys) - 0.5))
