"""Isoefficiency, as a plot beside the papers' p log p."""

import math
from collections.abc import Sequence
from pathlib import Path

from ncube_sim.analysis.isoefficiency import Isoefficiency
from ncube_sim.report.plots import style


def _growth(p: int) -> float:
    return p * math.log2(p)


def plot_growth(found: Sequence[Isoefficiency], title: str, path: Path) -> None:
    """n against p. Each dashed line is p log p through that program's last point."""
    with style.drawing(path, 8.4, 5) as figure:
        axes = figure.subplots()
        for index, program in enumerate(dict.fromkeys(each.program for each in found)):
            colour, name = style.COLOURS[index % len(style.COLOURS)], style.label(program, 36)
            reached = {each.p: each.n for each in found if each.program == program and each.n}
            missed = {e.p: e.largest_tried for e in found if e.program == program and not e.n}
            if reached:
                axes.plot(list(reached), list(reached.values()), "o-", color=colour, label=name)
            if cubes := [p for p in reached if p > 1]:
                scale = reached[cubes[-1]] / _growth(cubes[-1])
                curve = [scale * _growth(p) for p in cubes]
                axes.plot(
                    cubes, curve, "--", color=colour, linewidth=1, label=f"{scale:.3g} p log p"
                )
            if missed:
                label = f"{name}: not reached by this n"
                axes.plot(list(missed), list(missed.values()), "x", color=colour, label=label)
        style.log_axis(axes, "x", ticks=sorted({float(each.p) for each in found}))
        style.log_axis(axes, "y")
        axes.set(xlabel="nodes, p", ylabel="problem size, n", title=style.label(title, 80))
        axes.grid(True)
        lines = axes.get_lines()
        axes.legend(lines, [str(line.get_label()) for line in lines])
