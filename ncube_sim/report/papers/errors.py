"""How far the simulated tables are from the published ones, as tables and sentences."""

from collections.abc import Iterable, Sequence

from ncube_sim.report.papers.cells import Cell, Error, by_table, error, fitted, predicted
from ncube_sim.report.papers.study import Study
from ncube_sim.report.text.sections import Section


def parts_of(study: Study, cells: Sequence[Cell]) -> dict[str, Sequence[Cell]]:
    """On `ncube7`, the fitted cells and the predicted ones. On another machine, all together."""
    if study.is_fitted:
        return {"fitted": fitted(cells), "predicted": predicted(cells)}
    return {"published": cells}


def error_table(study: Study) -> Section:
    """A row for each part of each published table."""
    rows = [
        (table.figure, table.program, f"{gap.cells} {kind}", *_figures(gap))
        for table, cells in by_table(study.cells)
        for kind, part in parts_of(study, cells).items()
        if not table.is_variation and (gap := error(part))
    ]
    header = "figure", "program", "cells", "mean", "worst", "mean relative", "worst relative", "at"
    return Section(header, rows, left=3)


def _figures(gap: Error) -> tuple[str, ...]:
    absolute = f"{gap.mean:.4f}", f"{gap.worst:.3f}"
    if gap.worst_relative_at is None:
        return *absolute, "-", "-", "-"
    where = f"n = {gap.worst_relative_at.n}, p = {gap.worst_relative_at.p}"
    return *absolute, f"{gap.mean_relative:.1%}", f"{gap.worst_relative:+.0%}", where


def error_sentences(study: Study) -> list[str]:
    """The errors in efficiency, with the cell that is furthest off; and the best k."""
    efficiencies = [cell for cell in study.cells if cell.quantity == "efficiency"]
    sentences = []
    if (whole := error(efficiencies)) and (cell := whole.worst_relative_at):
        means = (
            f"{gap.mean:.3f} ({gap.mean_relative:.1%}) on the {gap.cells} {kind} cells"
            for kind, part in parts_of(study, efficiencies).items()
            if (gap := error(part))
        )
        size = whole.worst_relative or 0
        sentences.append(f"The mean error in efficiency is {', and '.join(means)}.")
        sentences.append(
            f"The worst speedup is {abs(size):.0%} too {'high' if size > 0 else 'low'} "
            f"({cell.program}, n = {cell.n}, p = {cell.p})."
        )
    same, close, known = best_k_agreement(study.cells)
    if known:
        sentences.append(
            f"The best k is the published one in {same} of {known} cells, and within a factor of "
            f"two in {close}."
        )
    return sentences


def best_k_agreement(cells: Iterable[Cell]) -> tuple[int, int, int]:
    """In how many cells the best k is the published one, is within a factor of 2, and is known."""
    ratios = {
        (cell.n, cell.p): cell.best_k / cell.published_best_k
        for cell in cells
        if cell.best_k and cell.published_best_k
    }.values()
    return sum(r == 1 for r in ratios), sum(0.5 <= r <= 2 for r in ratios), len(ratios)


def packet_table(study: Study) -> Section:
    """Figure 5.2, and the variations on it: the range of the changes in time, and the error."""
    rows = []
    for table, cells in by_table(study.cells):
        if table.figure.startswith("5.2") and (gap := error(cells)):
            options = ", ".join(name for name in table.options if name != "packet")
            simulated = _span([cell.simulated for cell in cells])
            published = _span([cell.published for cell in cells if cell.published is not None])
            row = table.figure, table.program, options or "none", simulated, published
            rows.append((*row, f"{gap.mean:.2f}"))
    header = "table", "program", "further options", "simulated", "published", "mean error"
    return Section(header, rows, left=3)


def _span(changes: Sequence[float]) -> str:
    return f"{min(changes):+z.1f}% to {max(changes):+z.1f}%"
