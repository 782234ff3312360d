"""The papers' speedup figures, and the simulated values against the published ones."""

import hashlib
from collections.abc import Callable, Collection, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ncube_sim.report.papers.cells import Cell, by_table, error, fitted, predicted
from ncube_sim.report.plots import style

_PARTITIONS = ("stripes", "rectangles")
_COMPONENTS = (*_PARTITIONS, "squares", "balanced")
_BLOCKS = ("tarjan-vishkin", "read")
_FIGURES = {
    number: (programs, n)
    for numbers, programs in (
        (("4.8", "4.9", "4.10"), _PARTITIONS),
        (("6.6", "6.7", "6.8"), _COMPONENTS),
        (("10", "11", "12"), _BLOCKS),
    )
    for number, n in zip(numbers, (256, 512, 1024), strict=True)
}
_LARGEST = {"components": (_COMPONENTS, 2048), "blocks": (_BLOCKS, 2048)}


def stamp(cells: Sequence[Cell]) -> str:
    """Identifies the data that a picture was drawn from."""
    return "tables " + hashlib.sha256(repr([c[:7] for c in cells]).encode()).hexdigest()[:16]


def pictures(cells: Sequence[Cell]) -> dict[str, Callable[[Path], None]]:
    """File names, each with the function that draws it."""
    return {
        "speedups.png": partial(_speedup_figures, cells, ("6.8", "12")),
        "largest.png": partial(_speedup_figures, cells, _LARGEST),
        "figure-7.1.png": partial(_host_ratios, cells),
        "simulated-against-published.png": partial(_scatter, cells),
        **{
            f"figure-{number}.png": partial(_speedup_figures, cells, (number,))
            for number in _FIGURES
        },
    }


def _style(program: str) -> tuple[str, str]:
    index = (*_COMPONENTS, *_BLOCKS).index(program)
    return style.COLOURS[index], style.MARKERS[index]


def _speedup_figures(cells: Sequence[Cell], numbers: Collection[str], path: Path) -> None:
    with style.drawing(path, 5.6 * len(numbers), 4.5, stamp(cells)) as figure:
        for axes, number in zip(
            figure.subplots(1, len(numbers), squeeze=False)[0], numbers, strict=True
        ):
            programs, n = _FIGURES.get(number) or _LARGEST[number]
            _speedups(axes, [c for c in cells if c.n == n and c.quantity == "efficiency"], programs)
            problem = "blocks" if programs == _BLOCKS else "connected components"
            heading = f"Figure {number}" if number in _FIGURES else "Predicted"
            axes.set_title(f"{heading}: {problem}, n = {n}")


def _speedups(axes: Axes, cells: Sequence[Cell], programs: Sequence[str]) -> None:
    top, cubes = 0.0, sorted({cell.p for cell in cells})
    for program in programs:
        own = [cell for cell in cells if cell.program == program]
        colour, marker = _style(program)
        simulated = [cell.simulated * cell.p for cell in own]
        published = [(cell.published or np.nan) * cell.p for cell in own]
        axes.plot(cubes, simulated, color=colour)
        axes.plot(cubes, published, marker, color=colour, markerfacecolor="white")
        axes.plot([], [], color=colour, marker=marker, markerfacecolor="white", label=program)
        top = max(top, *simulated, np.nanmax(published))
    ideal = np.geomspace(cubes[0], cubes[-1], 100)
    axes.plot(ideal, ideal, ":", color=style.GREY, label="ideal")
    style.log_axis(axes, "x", ticks=list(map(float, cubes)))
    axes.set(xlabel="nodes, p", ylabel="speedup", ylim=(0, 1.15 * top))
    axes.grid(True)
    axes.legend(
        title="lines simulated, points published", loc="lower right", fontsize=9, title_fontsize=9
    )


def _host_ratios(cells: Sequence[Cell], path: Path) -> None:
    with style.drawing(path, 11, 4.8, stamp(cells)) as figure:
        panels = figure.subplots(1, 2, sharey=True)
        for axes, letter, program in zip(panels, "ab", _PARTITIONS, strict=True):
            own = [cell for cell in cells if cell.program == f"host-{program}"]
            for index, p in enumerate(sorted({cell.p for cell in own})):
                line = np.array([(cell.n, cell.simulated) for cell in own if cell.p == p]).T
                look: Any = {"color": style.COLOURS[index], "marker": style.MARKERS[index]}
                axes.plot(*line, markersize=4.5, label=f"p = {p}", **look)
            style.log_axis(axes, "x", ticks=sorted({float(cell.n) for cell in own}))
            style.log_axis(axes, "y", ticks=[0.8, 1, 1.5, 2, 3, 4, 6, 8])
            axes.axhline(1, color="black", linewidth=0.8)
            axes.axhspan(0.7, 1, color="#E8F3EC", zorder=0)
            axes.text(0.02, 0.02, "the host gains", transform=axes.transAxes, color="#23704A")
            axes.set(xlabel="vertices, n", title=f"({letter}) {program}")
            axes.set_ylim(bottom=0.7)
        panels[0].set_ylabel("time with the host / time without it")
        panels[1].legend()
        figure.suptitle(
            "Figure 7.1, simulated with the best packet. No published values are at hand; the "
            "host's constants are fitted to the paper's text"
        )


def _scatter(cells: Sequence[Cell], path: Path) -> None:
    with style.drawing(path, 11, 5, stamp(cells)) as figure:
        against, residuals = figure.subplots(1, 2)
        for layout, table in by_table(cells):
            if layout.quantity != "efficiency":
                continue
            colour, marker = _style(layout.program)
            gaps = []
            for part, face in ((fitted(table), colour), (predicted(table), "white")):
                known = [cell for cell in part if cell.published is not None]
                if gap := error(known):
                    gaps.append(f"{gap.mean:.3f}")
                    look: Any = {"color": colour, "markerfacecolor": face, "markersize": 4.5}
                    published, simulated = np.array([(c.published, c.simulated) for c in known]).T
                    nudge = 1.06 ** (style.MARKERS.index(marker) - 2.5)
                    against.plot(published, simulated, marker, **look)
                    residuals.plot(
                        [c.n * nudge for c in known], simulated - published, marker, **look
                    )
            name = f"{layout.figure} {layout.program}: {', '.join(gaps)}"
            against.plot([], [], marker, color=colour, markersize=4.5, label=name)
        against.plot((0, 1), (0, 1), color=style.GREY, linewidth=0.8, zorder=0)
        against.set(
            xlabel="published efficiency", ylabel="simulated efficiency", xlim=(0, 1), ylim=(0, 1)
        )
        against.set_title("Every cell of the six efficiency tables")
        against.legend(title="mean error: fitted, predicted", fontsize=9, title_fontsize=9)
        residuals.axhspan(-0.005, 0.005, color="#EEEEEE", zorder=0)
        style.log_axis(residuals, "x", ticks=sorted({float(c.n) for c in cells if c.published}))
        residuals.set(xlabel="vertices, n", ylabel="simulated − published")
        residuals.set_title("Errors (hollow: predicted; band: the tables' rounding)")
