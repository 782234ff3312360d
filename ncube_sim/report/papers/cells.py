"""The papers' tables, filled in from an experiment's results."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from statistics import fmean, mode
from typing import Any, NamedTuple

from ncube_sim.analysis.calibration.measurements import QUANTITIES, read_measurements, rival_run
from ncube_sim.analysis.papers import LARGEST_FITTED_N, TABLES, Table
from ncube_sim.outputs import write_csv
from ncube_sim.sweeps.columns import Row

FORMAT_VERSION = 1

RunKey = tuple[Any, ...]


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
    """How far some simulated cells are from the published ones."""

    cells: int
    mean: float
    worst: float
    mean_relative: float | None  # a change in per cent may be zero, so it has no relative error
    worst_relative: float | None  # above zero if the simulated value is too high
    worst_relative_at: Cell | None


def run_key(program: str, options: Mapping[str, Any]) -> RunKey:
    """What tells the experiment's programs apart. An option that is off counts as not given."""
    names = "packet", "second_loop", "send_while_merging"
    return program, *(options.get(name) or None for name in names)


def runs_of(table: Table) -> list[RunKey]:
    """The program that a table is about, and then the one that it is relative to, if any."""
    rival = rival_run(table.quantity, table.program, table.options)
    return [run_key(table.program, table.options), *([run_key(*rival)] if rival else [])]


def fill(results: Iterable[Row], tables: Sequence[Table] = TABLES) -> list[Cell]:
    """Every cell that has runs. Its value is worked out for each graph, and then averaged."""
    published = {(each.table, each.n, each.p): each for each in read_measurements()}
    runs: dict[RunKey, dict[tuple[int, int], list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in results:
        runs[run_key(row["program"], row)][row["n"], row["p"]].append(row)
    cells = []
    for table in tables:
        own, *rival = runs_of(table)
        for (n, p), rows in sorted(runs[own].items()):
            against = [row["sequential_time_s"] for row in rows]
            if rival:
                against = [row["time_s"] for row in runs[rival[0]][n, p]]
            value_of = QUANTITIES[table.quantity].value
            value = fmean(value_of(a["time_s"], b, p) for a, b in zip(rows, against, strict=True))
            known = published.get((table.published_as, n, p))
            published_value, published_k = (known.value, known.best_k) if known else (None, None)
            k, packet = (mode(row.get(best) for row in rows) for best in ("best.k", "best.packet"))
            figures = round(value, 4), published_value, k, published_k, packet
            cells.append(Cell(table.figure, table.program, table.quantity, n, p, *figures))
    return cells


def write_cells(path: Path, cells: Iterable[Cell]) -> None:
    """Write tables.csv."""
    rows: list[Sequence[Any]] = [(*Cell._fields, "format_version")]
    write_csv(path, rows + [(*cell, FORMAT_VERSION) for cell in cells])


def by_table(cells: Sequence[Cell]) -> Iterator[tuple[Table, list[Cell]]]:
    """Each table that has cells, with them."""
    for table in TABLES:
        if own := [cell for cell in cells if cell[:3] == table[:3]]:
            yield table, own


def error(cells: Iterable[Cell]) -> Error | None:
    """Over the cells that have a published value."""
    known = {cell: cell.published for cell in cells if cell.published is not None}
    if not known:
        return None
    gaps = [abs(cell.simulated - published) for cell, published in known.items()]
    if any(cell.quantity.startswith("percent") for cell in known):
        return Error(len(gaps), fmean(gaps), max(gaps), None, None, None)
    relative = {cell: cell.simulated / published - 1 for cell, published in known.items()}
    worst = max(relative, key=lambda cell: abs(relative[cell]))
    mean = fmean(map(abs, relative.values()))
    return Error(len(gaps), fmean(gaps), max(gaps), mean, relative[worst], worst)


def fitted(cells: Iterable[Cell]) -> list[Cell]:
    """Those of the sizes that `ncube7` was fitted to."""
    return [cell for cell in cells if cell.n <= LARGEST_FITTED_N]


def predicted(cells: Iterable[Cell]) -> list[Cell]:
    """The larger ones."""
    return [cell for cell in cells if cell.n > LARGEST_FITTED_N]
