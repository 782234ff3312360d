"""Isoefficiency, as a table for the terminal and as a CSV file."""

import math
from collections.abc import Sequence
from dataclasses import astuple, fields
from pathlib import Path

from ncube_sim.analysis.isoefficiency import Isoefficiency, by_program, work_is_quadratic
from ncube_sim.inputs.values import format_time
from ncube_sim.outputs import write_csv
from ncube_sim.report.text.sections import Section

FORMAT_VERSION = 1


def as_table(found: Sequence[Isoefficiency], title: str) -> Section:
    """A row for each program and p. n is set against p log p only where the work is n²."""
    quadratic = {name for name, own in by_program(found).items() if work_is_quadratic(own)}
    header = ["program", "p", "n", "efficiency", "work t_0", "t_0 / (p log p)", "n / (p log p)", ""]
    rows = [_row(each, each.program in quadratic) for each in found]
    if not quadratic:
        for row in (header, *rows):
            del row[-2]
    return Section(header, rows, title)


def _row(each: Isoefficiency, quadratic: bool) -> list[str]:
    n, work, growth = each.n, each.sequential_time_s, each.p * math.log2(each.p)
    return [
        each.program,
        str(each.p),
        f"{n:,}" if n else "-",
        f"{each.efficiency:.3f}",
        format_time(work) if work else "-",
        format_time(work / growth) if work and growth else "-",
        f"{n / growth:.1f}" if n and growth and quadratic else "-",
        each.reason or "",
    ]


def write_rows(found: Sequence[Isoefficiency], target: float, path: Path) -> None:
    """Write isoefficiency.csv."""
    header = (*(each.name for each in fields(Isoefficiency)), "target", "format_version")
    write_csv(path, [header, *((*astuple(each), target, FORMAT_VERSION) for each in found)])
