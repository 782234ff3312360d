"""The papers' tables, filled in from an experiment's results."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from ncube_sim.analysis.calibration.measurements import (
    LARGEST_FITTED_N,
    PAPER_PACKET,
    read_measurements,
)
from ncube_sim.outputs import write_csv
from ncube_sim.sweeps.results import Results

FORMAT_VERSION = 1


class Layout(NamedTuple):
    """One of the papers' tables: a quantity of one program, perhaps relative to another's time."""

    figure: str
    program: str
    quantity: str
    relative_to: str | None = None
    packet: int = 0


LAYOUTS = (
    Layout("4.6", "stripes", "efficiency"),
    Layout("4.7", "rectangles", "efficiency"),
    Layout("5.2a", "stripes", "percent_change_with_packets", "stripes", PAPER_PACKET),
    Layout("5.2b", "rectangles", "percent_change_with_packets", "rectangles", PAPER_PACKET),
    Layout("6.3", "squares", "time_over_stripes", "stripes"),
    Layout("6.4", "squares", "efficiency"),
    Layout("6.5", "balanced", "efficiency"),
    Layout("7.1", "host-stripes", "time_over_stripes", "stripes"),
    Layout("7.1", "host-rectangles", "time_over_rectangles", "rectangles"),
    Layout("8", "tarjan-vishkin", "efficiency"),
    Layout("9", "read", "efficiency"),
)


class Cell(NamedTuple):
    """A row of tables.csv. The best k or packet is the one that most graphs chose."""

    figure: str
    program: str
    quantity: str
    n: int
    p: int
    simulated: float
    published: float | None
    best_k: int | None = None
    published_best_k: int | None = None
    best_packet: int | None = None


class Error(NamedTuple):
    """How far a simulated table is from the published one."""

    cells: int
    mean: float
    worst: float


def fill(results: Results) -> list[Cell]:
    """Every cell that `results` has runs for."""
    published = {(each.table, each.n, each.p): each for each in read_measurements()}
    runs = {
        (
            row["program"],
            row["packet"] if type(row["packet"]) is int else 0,
            row["n"],
            row["p"],
        ): row
        for row in results.summary()
    }
    cells = []
    for layout in LAYOUTS:
        for (program, packet, n, p), row in runs.items():
            if (program, packet) != (layout.program, layout.packet):
                continue
            value = row["efficiency"]
            if layout.relative_to:
                value = row["time_s"] / runs[layout.relative_to, 0, n, p]["time_s"]
                value = 100 * (value - 1) if layout.packet else value
            known = published.get((layout.figure, n, p))
            figures = round(value, 4), known.value if known else None
            bests = row["best.k"], known.best_k if known else None, row["best.packet"]
            cells.append(Cell(*layout[:3], n, p, *figures, *bests))
    return cells


def write_cells(path: Path, cells: Iterable[Cell]) -> None:
    """Write tables.csv."""
    rows: list[Sequence[Any]] = [(*Cell._fields, "format_version")]
    write_csv(path, rows + [(*cell, FORMAT_VERSION) for cell in cells])


def by_table(cells: Sequence[Cell]) -> Iterator[tuple[Layout, list[Cell]]]:
    """The cells of each table."""
    for layout in LAYOUTS:
        yield layout, [cell for cell in cells if cell[:3] == layout[:3]]


def error(cells: Iterable[Cell]) -> Error | None:
    """Over the cells that have a published value."""
    gaps = [abs(cell.simulated - cell.published) for cell in cells if cell.published is not None]
    return Error(len(gaps), fmean(gaps), max(gaps)) if gaps else None


def fitted(cells: Iterable[Cell]) -> list[Cell]:
    """Those of the sizes that `ncube7` was fitted to."""
    return [cell for cell in cells if cell.n <= LARGEST_FITTED_N]


def predicted(cells: Iterable[Cell]) -> list[Cell]:
    """The larger ones."""
    return [cell for cell in cells if cell.n > LARGEST_FITTED_N]


def best_k_agreement(cells: Iterable[Cell]) -> tuple[int, int, int]:
    """In how many cells of Figure 6.4 the best k is the same, is within a factor of 2, is known."""
    ratios = [
        cell.best_k / cell.published_best_k
        for cell in cells
        if cell.figure == "6.4" and cell.best_k and cell.published_best_k
    ]
    return ratios.count(1), sum(0.5 <= ratio <= 2 for ratio in ratios), len(ratios)
