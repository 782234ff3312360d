"""Isoefficiency: how the size n and the work t_0 grow with p."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from ncube_sim.analysis.isoefficiency import Isoefficiency, by_program, work_is_quadratic
from ncube_sim.inputs.values import format_time
from ncube_sim.report.plots import style


def plot_growth(found: Sequence[Isoefficiency], title: str, path: Path) -> None:
    """Two panels. Each dashed line goes through its program's last point."""
    with style.drawing(path, 11, 4.8) as figure:
        sizes, work = figure.subplots(1, 2)
        for index, (program, own) in enumerate(by_program(found).items()):
            colour, name = style.COLOURS[index % len(style.COLOURS)], style.label(program, 30)
            quadratic = work_is_quadratic(own)
            _curve(sizes, {e.p: e.n for e in own if e.n}, name, colour, int(quadratic))
            times = {e.p: e.sequential_time_s for e in own if e.sequential_time_s}
            _curve(work, times, name, colour, 1 + quadratic)
            if missed := {e.p: e.largest_tried for e in own if not e.n}:
                label = f"{name}: not reached by this n"
                sizes.plot(list(missed), list(missed.values()), "x", color=colour, label=label)
        for axes, base, quantity in ((sizes, 2, "problem size, n"), (work, 10, "work, t_0")):
            axes.set(xlabel="ranks, p", ylabel=quantity)
            if not axes.get_lines():
                axes.set_visible(False)
                continue
            style.log_axis(axes, "x", ticks=[each.p for each in found])
            style.log_axis(axes, "y", base)
            axes.grid(True)
            axes.legend(axes.get_lines(), [str(line.get_label()) for line in axes.get_lines()])
        work.yaxis.set_major_formatter(FuncFormatter(lambda seconds, _: format_time(seconds)))
        figure.suptitle(style.label(title, 80))


def _curve(axes: Axes, points: Mapping[int, float], name: str, colour: str, power: int) -> None:
    """The points and, for a power above 0, that power of p log p."""
    if points:
        axes.plot(list(points), list(points.values()), "o-", color=colour, label=name)
    growth = {p: (p * math.log2(p)) ** power for p in points if p > 1}
    if power and len(growth) > 1:
        scale = points[max(growth)] / growth[max(growth)]
        label = "∝ p log p" if power == 1 else "∝ (p log p)²"
        curve = [scale * each for each in growth.values()]
        axes.plot(list(growth), curve, "--", color=colour, linewidth=1, label=label)
