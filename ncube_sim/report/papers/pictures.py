"""The papers' speedup figures, and the simulated values against the published ones."""

import hashlib
from collections.abc import Callable, Collection, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from ncube_sim.analysis.papers import BLOCKS, COMPONENTS, PARTITIONS, SPEEDUP_PLOTS, SpeedupPlot
from ncube_sim.report.papers.cells import Cell, by_table, error
from ncube_sim.report.papers.errors import parts_of
from ncube_sim.report.papers.study import Study
from ncube_sim.report.plots import style

_LARGEST = {"components": SpeedupPlot(COMPONENTS, 2048), "blocks": SpeedupPlot(BLOCKS, 2048)}
_LEGEND = "lines simulated, points published"


def stamp(study: Study) -> str:
    """Identifies the data that a picture was drawn from."""
    data = repr([cell[:7] for cell in study.cells])
    return "tables " + hashlib.sha256(data.encode()).hexdigest()[:16]


def pictures(study: Study) -> dict[str, Callable[[Path], None]]:
    """File names, each with the function that draws it."""
    drawn: dict[str, Callable[[Path], None]] = {}
    if not study.figures:
        drawn["speedups.png"] = partial(_speedup_figures, study, ("6.8", "12"))
        drawn["largest.png"] = partial(_speedup_figures, study, _LARGEST)
        drawn["simulated-against-published.png"] = partial(_scatter, study)
    for number in study.figures or ("5.2", "7.1", *SPEEDUP_PLOTS):
        if number in SPEEDUP_PLOTS:
            draw = partial(_speedup_figures, study, [number])
        elif number == "7.1":
            draw = partial(_host_ratios, study)
        else:
            draw = partial(_table_figure, study, number)
        drawn[f"figure-{number}.png"] = draw
    return drawn


def _style(program: str) -> tuple[str, str]:
    index = (*COMPONENTS, *BLOCKS).index(program)
    return style.COLOURS[index], style.MARKERS[index]


def _on_machine(study: Study) -> str:
    """A line for a title, unless the machine is the usual one."""
    return "" if study.is_fitted else "\non " + style.label(study.machine.name)


def _speedup_figures(study: Study, numbers: Collection[str], path: Path) -> None:
    with style.drawing(path, 5.6 * len(numbers), 4.5, stamp(study)) as figure:
        panels = figure.subplots(1, len(numbers), squeeze=False)[0]
        for axes, number in zip(panels, numbers, strict=True):
            programs, n = SPEEDUP_PLOTS.get(number) or _LARGEST[number]
            row = [c for c in study.cells if c.n == n and c.quantity == "efficiency"]
            _speedups(axes, row, programs)
            problem = "blocks" if programs == BLOCKS else "connected components"
            heading = "Predicted" if study.is_fitted else "Large graphs"
            if number in SPEEDUP_PLOTS:
                heading = f"Figure {number}"
            axes.set_title(f"{heading}: {problem}, n = {n}{_on_machine(study)}")


def _table_figure(study: Study, number: str, path: Path) -> None:
    """A table against p, with a line for each n. Each of its variations gets a panel."""
    tables = [each for each in by_table(study.cells) if each[0].figure.startswith(number)]
    programs = list(dict.fromkeys(table.program for table, _ in tables))
    across = max(sum(table.program == each for table, _ in tables) for each in programs)
    sizes = sorted({cell.n for _, cells in tables for cell in cells})
    colours = colormaps["viridis"](np.linspace(0, 0.9, len(sizes)))
    with style.drawing(path, 3.9 * across + 2.2, 3.3 * len(programs) + 1, stamp(study)) as figure:
        grid = figure.subplots(len(programs), across, squeeze=False, sharey="row")
        for panels, program in zip(grid, programs, strict=True):
            own = [each for each in tables if each[0].program == program]
            for axes, (table, cells) in zip(panels, own, strict=False):
                for n, colour in zip(sizes, colours, strict=True):
                    row = [(c.p, c.simulated, c.published) for c in cells if c.n == n]
                    cubes, simulated, published = np.array(row, float).T
                    axes.plot(cubes, simulated, ".-", color=colour, label=f"n = {n}")
                    axes.plot(cubes, published, "o", color=colour, markerfacecolor="none")
                style.log_axis(axes, "x", ticks=[cell.p for cell in cells])
                axes.set(xlabel="nodes, p", title=f"{table.figure}: {program}")
                axes.grid(True)
            panels[0].set_ylabel(own[0][0].quantity.replace("_", " "))
            for axes in panels[len(own) :]:
                axes.remove()
        figure.legend(*grid[0][0].get_legend_handles_labels(), loc="outside right center")
        figure.suptitle(f"Figure {number}: lines simulated, rings published{_on_machine(study)}")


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
    style.log_axis(axes, "x", ticks=cubes)
    axes.set(xlabel="nodes, p", ylabel="speedup", ylim=(0, 1.15 * top))
    axes.grid(True)
    axes.legend(title=_LEGEND, loc="lower right", fontsize=9, title_fontsize=9)


def _host_ratios(study: Study, path: Path) -> None:
    cells = [cell for cell in study.cells if cell.figure == "7.1"]
    bottom = min(0.7, 0.9 * min(cell.simulated for cell in cells))
    with style.drawing(path, 11, 4.8, stamp(study)) as figure:
        panels = figure.subplots(1, 2, sharey=True)
        for axes, letter, program in zip(panels, "ab", PARTITIONS, strict=True):
            own = [cell for cell in cells if cell.program == f"host-{program}"]
            for index, p in enumerate(sorted({cell.p for cell in own})):
                line = np.array([(cell.n, cell.simulated) for cell in own if cell.p == p]).T
                look: Any = {"color": style.COLOURS[index], "marker": style.MARKERS[index]}
                axes.plot(*line, markersize=4.5, label=f"p = {p}", **look)
            style.log_axis(axes, "x", ticks=[cell.n for cell in own])
            style.log_axis(axes, "y", ticks=[0.8, 1, 1.5, 2, 3, 4, 6, 8])
            axes.axhline(1, color="black", linewidth=0.8)
            axes.axhspan(bottom, 1, color="#E8F3EC", zorder=0)
            axes.text(0.02, 0.02, "the host gains", transform=axes.transAxes, color="#23704A")
            axes.set(xlabel="vertices, n", title=f"({letter}) {program}")
        panels[0].set_ylabel("time with the host / time without it")
        panels[0].set_ylim(bottom=bottom)
        panels[1].legend()
        title = "Figure 7.1, simulated with the best packet. No published values are at hand"
        if study.is_fitted:
            title += "; the host's constants are fitted to the paper's text"
        figure.suptitle(title + _on_machine(study))


def _scatter(study: Study, path: Path) -> None:
    cells = study.cells
    with style.drawing(path, 11, 5, stamp(study)) as figure:
        against, residuals = figure.subplots(1, 2)
        for layout, table in by_table(cells):
            if layout.quantity != "efficiency":
                continue
            colour, marker = _style(layout.program)
            gaps = []
            for part, face in zip(parts_of(study, table).values(), (colour, "white"), strict=False):
                known = [cell for cell in part if cell.published is not None]
                if gap := error(known):
                    gaps.append(f"{gap.mean:.3f}")
                    look: Any = {"color": colour, "markerfacecolor": face, "markersize": 4.5}
                    published, simulated = np.array([(c.published, c.simulated) for c in known]).T
                    nudge = 1.06 ** (style.MARKERS.index(marker) - 2.5)
                    sizes = [c.n * nudge for c in known]
                    against.plot(published, simulated, marker, **look)
                    residuals.plot(sizes, simulated - published, marker, **look)
            name = f"{layout.figure} {layout.program}: {', '.join(gaps)}"
            against.plot([], [], marker, color=colour, markersize=4.5, label=name)
        against.plot((0, 1), (0, 1), color=style.GREY, linewidth=0.8, zorder=0)
        against.set(
            xlabel="published efficiency", ylabel="simulated efficiency", xlim=(0, 1), ylim=(0, 1)
        )
        against.set_title(f"Every cell of the six efficiency tables{_on_machine(study)}")
        legend = "mean error: fitted, predicted" if study.is_fitted else "mean error"
        against.legend(title=legend, fontsize=9, title_fontsize=9)
        residuals.axhspan(-0.005, 0.005, color="#EEEEEE", zorder=0)
        style.log_axis(residuals, "x", ticks=[c.n for c in cells if c.published])
        residuals.set(xlabel="vertices, n", ylabel="simulated − published")
        hollow = "hollow: predicted; " if study.is_fitted else ""
        residuals.set_title(f"Errors ({hollow}band: the tables' rounding)")
