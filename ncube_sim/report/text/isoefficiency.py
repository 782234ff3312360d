"""Isoefficiency, as a table for the terminal and as a CSV file."""

import math
from collections.abc import Sequence
from dataclasses import astuple, fields
from pathlib import Path

from rich.table import Table

from ncube_sim.analysis.isoefficiency import Isoefficiency
from ncube_sim.outputs import write_csv
from ncube_sim.report.text import tables

FORMAT_VERSION = 1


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
    return f"{n / (p * math.log2(p)):.1f}" if p > 1 else "-"


def write_rows(found: Sequence[Isoefficiency], target: float, path: Path) -> None:
    """Write isoefficiency.csv."""
    header = (*(each.name for each in fields(Isoefficiency)), "target", "format_version")
    write_csv(path, [header, *((*astuple(each), target, FORMAT_VERSION) for each in found)])
