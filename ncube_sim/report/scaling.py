"""Isoefficiency, as a table and as a plot beside the papers' p log p."""

import math
from collections.abc import Sequence
from dataclasses import astuple, fields
from pathlib import Path

from rich.table import Table

from ncube_sim.experiments.scaling import Isoefficiency
from ncube_sim.outputs import write_csv
from ncube_sim.report import figures, tables

FORMAT_VERSION = 1


def _growth(p: int) -> float:
    return p * math.log2(p)


def as_table(found: Sequence[Isoefficiency], title: str) -> Table:
    """A row for each program and p."""
    rows = [
        (each.program, each.p, "-", f"{each.efficiency:.3f}", "-", f"{each.reason}")
        if each.n is None
        else (
            each.program,
            each.p,
            f"{each.n:,}",
            f"{each.efficiency:.3f}",
            _ratio(each.n, each.p),
            "",
        )
        for each in found
    ]
    return tables.table(("program", "p", "n", "efficiency", "n / (p log p)", ""), rows, title)


def _ratio(n: int, p: int) -> str:
    return f"{n / _growth(p):.1f}" if p > 1 else "-"


def write_rows(found: Sequence[Isoefficiency], target: float, path: Path) -> None:
    """Write isoefficiency.csv."""
    header = (*(each.name for each in fields(Isoefficiency)), "target", "format_version")
    write_csv(path, [header, *((*astuple(each), target, FORMAT_VERSION) for each in found)])


def plot(found: Sequence[Isoefficiency], title: str, path: Path) -> None:
    """n against p. Each dashed line is p log p through that program's last point."""
    with figures.drawing(path, 8.4, 5) as figure:
        axes = figure.subplots()
        for index, program in enumerate(dict.fromkeys(each.program for each in found)):
            colour, name = figures.COLOURS[index % len(figures.COLOURS)], figures.label(program, 36)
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
        figures.log_axis(axes, "x", ticks=sorted({float(each.p) for each in found}))
        figures.log_axis(axes, "y")
        axes.set(xlabel="nodes, p", ylabel="problem size, n", title=figures.label(title, 80))
        axes.grid(True)
        lines = axes.get_lines()
        axes.legend(lines, [str(line.get_label()) for line in lines])
