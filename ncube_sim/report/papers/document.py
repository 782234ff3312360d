"""The report of `reproduce`: errors, claims, figures and tables."""

from collections.abc import Iterable, Sequence

from ncube_sim.report.papers.cells import Cell, best_k_agreement, by_table, error, fitted, predicted
from ncube_sim.report.papers.claims import Claim, Group, check_claims
from ncube_sim.report.papers.grids import Verdict
from ncube_sim.report.papers.pictures import pictures

ERROR_HEADER = (
    "figure",
    "program",
    "quantity",
    "fitted: mean",
    "worst",
    "predicted: mean",
    "worst",
)
_REMARKS = {
    Group.FINDING: "These are read from tables whose rows up to n = 1024 were fitted. So they show "
    "that the fit keeps the papers' conclusions, but they are not predictions.",
    Group.FITTED: "These are no test of the model. The order in which squares are dealt was chosen "
    "so that the best k grows. The host's three constants in `ncube7` were fitted to the other "
    "four, and lie well inside the region where those hold: each can change alone by a factor of "
    "1.3 either way, and the start-up time by 3.5. The fitted link is 13 times slower than the "
    "patent's figure, with which only a narrow range of host speeds would do.",
    Group.CONTRADICTED: "The papers' text says these, but their own tables fail the same test.",
    Group.EXPECTED: "Section 7 gives these as expectations, before its experiment, and does not "
    "say whether they came true. The first follows from the fitted findings.",
}


def error_rows(cells: Sequence[Cell]) -> list[tuple[str, ...]]:
    """A row under `ERROR_HEADER` for each table that was published."""
    return [
        (
            *layout[:2],
            layout.quantity.replace("_", " "),
            *_errors(fitted(table)),
            *_errors(predicted(table)),
        )
        for layout, table in by_table(cells)
        if error(table)
    ]


def _errors(cells: Sequence[Cell]) -> tuple[str, str]:
    gap = error(cells)
    return (f"{gap.mean:.4f}", f"{gap.worst:.3f}") if gap else ("-", "-")


def errors_sentence(cells: Sequence[Cell]) -> str:
    """The errors in efficiency, fitted beside predicted."""
    efficiencies = [cell for cell in cells if cell.quantity == "efficiency"]
    gaps = {"fitted": error(fitted(efficiencies)), "predicted": error(predicted(efficiencies))}
    parts = (
        f"{gap.mean:.3f} (at worst {gap.worst:.3f}) on the {gap.cells} {kind} cells"
        for kind, gap in gaps.items()
        if gap
    )
    return f"The mean error in efficiency is {', and '.join(parts)}."


def best_k_sentence(cells: Sequence[Cell]) -> str:
    """How well the best k agrees."""
    same, close, known = best_k_agreement(cells)
    return (
        f"The best k is the published one in {same} of {known} cells, and within a factor of two "
        f"in {close}."
    )


def verdict(claim: Claim) -> str:
    """The words for how a claim fares in the simulation."""
    if not claim.simulated[0]:
        return "not reproduced"
    return "holds, by the fit" if claim.group is Group.FITTED else "reproduced"


def claims_sentence(claims: Sequence[Claim]) -> str:
    """The headline. It counts only the findings that are a fair test."""
    holding = [claim.simulated[0] for claim in claims if claim.group is Group.FINDING]
    return (
        f"The simulation bears out {sum(holding)} of the {len(holding)} findings that the papers' "
        "own tables support, and that the model was not fitted to."
    )


def _claims_of(group: Group, claims: Sequence[Claim]) -> list[str]:
    header = "claim", "verdict", "test", "simulated", "the same test on the published tables"
    rows = [
        (c.statement, f"**{verdict(c)}**", c.test, c.simulated[1], _on_published(c.published))
        for c in claims
        if c.group is group
    ]
    return [f"### {group.value}", _REMARKS[group], _table(header, rows)]


def markdown(cells: Sequence[Cell], basis: str) -> str:
    """The whole report. `basis` says what was run."""
    claims = check_claims(cells)
    parts = [
        "# Woo and Sahni's measurements, simulated",
        f"Written by `ncube-sim reproduce`: {basis}. The data: [tables.csv](tables.csv).",
        "## Errors",
        "Absolute differences from the published tables; Figure 5.2 is in percentage points. The "
        "`ncube7` machine was fitted to the rows up to n = 1024, and predicts the larger ones. "
        "The readings of the papers were chosen with all rows in view.",
        _table(ERROR_HEADER, error_rows(cells)),
        f"{errors_sentence(cells)} {best_k_sentence(cells)}",
        "## Claims",
        claims_sentence(claims),
        *(part for group in Group for part in _claims_of(group, claims)),
        "## Figures",
        *(
            f"![{name.removesuffix('.png')}]({name})"
            for name in pictures(cells)
            if name != "speedups.png"
        ),
        "## Tables",
        "Each cell is simulated / published. The best k or packet size is in brackets.",
    ]
    for layout, table in by_table(cells):
        parts.append(
            f"### Figure {layout.figure}: {layout.program}, {layout.quantity.replace('_', ' ')}"
        )
        cubes, text = sorted({c.p for c in table}), {(c.n, c.p): _entry(c) for c in table}
        rows = [
            (str(n), *(text.get((n, p), "") for p in cubes)) for n in sorted({c.n for c in table})
        ]
        parts.append(_table(("n", *(f"p = {p}" for p in cubes)), rows))
    return "\n\n".join(parts) + "\n"


def _on_published(outcome: Verdict | None) -> str:
    return (
        "not at hand" if outcome is None else f"{'holds' if outcome[0] else 'fails'}: {outcome[1]}"
    )


def _entry(cell: Cell) -> str:
    def shown(value: float, best: int | None) -> str:
        return f"{value:.2f}" + (f" ({best})" if best else "")

    simulated = shown(cell.simulated, cell.best_k or cell.best_packet)
    if cell.published is None:
        return simulated
    return f"{simulated} / {shown(cell.published, cell.published_best_k)}"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))
