"""The report of `reproduce`: errors, claims, constants, figures and tables."""

from collections import Counter
from collections.abc import Iterator, Sequence

from ncube_sim.analysis.papers import LARGEST_FITTED_N
from ncube_sim.errors import plural
from ncube_sim.report.papers import constants, errors
from ncube_sim.report.papers.cells import Cell, by_table
from ncube_sim.report.papers.claims import Claim, Group, check_claims
from ncube_sim.report.papers.pictures import pictures
from ncube_sim.report.papers.study import UNFITTED, UNFITTED_GRAPHS, Study
from ncube_sim.report.papers.verdicts import ROUNDING, Outcome, Verdict
from ncube_sim.report.text.sections import Section

Part = Section | str

_UNITS = (
    "An error is the difference from the published value. Figure 5.2 is in percentage points, 6.3 "
    "is a ratio of times, and the others are efficiencies. The relative error of an efficiency is "
    "also that of its speedup. The papers print two decimals, so an efficiency of 0.05 is itself "
    "uncertain by 10%."
)
_THE_FIT = (
    f"`ncube7` was fitted to the rows up to n = {LARGEST_FITTED_N}, and predicts the larger ones. "
    "The readings of the papers were chosen with all rows in view."
)
_TIES = (
    f"A difference below {ROUNDING} is a tie, since the papers could not have shown it. A claim "
    "fails if one of its comparisons does, and is a tie if half of them or more are ties."
)
_THE_UNFITTED = (
    f"`{UNFITTED}` is where the fit starts. It has the published α, t_c and speed, and estimates "
    "for the rest. Those estimates were also made with the papers in view: a column entry is "
    "cheaper than a row entry, and rectangles and the triangle pay for an index."
)
_REMARKS_ON_THE_FIT = {
    Group.FINDING: "These are read from tables that `ncube7` was fitted to. So they show that the "
    "fit keeps the papers' conclusions, but they are not predictions. At p = 2, stripes beats "
    "rectangles only because of `rectangle_index`. With that cost at 0, the two tie there on both "
    "machines, and on `ncube7` the claim fails at p = 8. "
    "The tables for packets leave `send_while_merging` off, because that fits better; with "
    "it, the change in time passes 2%.",
    Group.FITTED: "These are no test of the model. The order in which squares are dealt was chosen "
    "so that the best k grows, on both machines. The host's three constants in `ncube7` were "
    "chosen so that the findings about the host hold.",
}
_REMARKS = {
    Group.CONTRADICTED: "The papers' text says this, but their own tables fail the same test.",
    Group.EXPECTED: "Section 7 gives these as expectations, before its experiment, and does not "
    "say whether they came true.",
}
_PACKETS = (
    "The change in time when edges travel in packets of 500. With `second_loop`, rectangles also "
    "pays `packet_rectangle_index` for an entry in place of `rectangle_index`; the table without "
    "it shows what the packets alone do. With `send_while_merging`, a node passes edges on during "
    "each merge, as section 5 describes, and not only after its last."
)
_BOUNDS = (
    "The data would push such a constant further, perhaps to make up for something that the model "
    "lacks. Do not read it as a measurement."
)


def basis(study: Study) -> str:
    """What was run."""
    graphs = plural(study.graphs, "random graph")
    runs = f"{study.runs:,} of {study.runs:,} runs verified"
    return f"{graphs} for each n on {study.machine.name}, with {runs}"


def verdict(claim: Claim) -> str:
    """The words for how a claim fares in the simulation."""
    if claim.simulated.outcome is Outcome.HOLDS:
        return "holds, by the fit" if claim.group is Group.FITTED else "reproduced"
    return "a tie" if claim.simulated.outcome is Outcome.TIE else "not reproduced"


def claims_sentences(study: Study, claims: Sequence[Claim]) -> list[str]:
    """The headline: how many of the papers' findings hold, with the fit and without it."""
    findings = [claim for claim in claims if claim.group is Group.FINDING]
    if not findings:
        return []
    name, count = study.machine.name, _count([claim.simulated for claim in findings])
    if not study.is_fitted:
        return [f"Of the findings that the published tables do not contradict, {name} {count}."]
    sentences = [
        f"Of the findings that the papers' own tables support, {name} {count}, but it was fitted "
        "to those tables."
    ]
    if unfitted := [claim.unfitted for claim in findings if claim.unfitted]:
        sentences.append(f"Before the fit, {UNFITTED} {_count(unfitted)}.")
    return sentences


def _count(verdicts: Sequence[Verdict]) -> str:
    counts = Counter(each.outcome for each in verdicts)
    ties = f", with {plural(counts[Outcome.TIE], 'tie')}" if counts[Outcome.TIE] else ""
    return f"bears out {counts[Outcome.HOLDS]} of {len(verdicts)}{ties}"


def for_terminal(study: Study) -> Iterator[Part]:
    """The errors and the verdicts; and the tables themselves, if some figures were asked for."""
    yield basis(study)
    if study.figures:
        yield from _tables(study.cells)
    if (table := errors.error_table(study)).rows:
        yield table._replace(title="Errors, against the published values")
    yield from errors.error_sentences(study)
    if (table := errors.packet_table(study)).rows:
        yield table._replace(title="The change in time with packets of 500 edges")
    claims = check_claims(study)
    yield from claims_sentences(study, claims)
    for group in Group:
        rows = [
            (c.statement, verdict(c), *([c.unfitted.outcome.value] if c.unfitted else []))
            for c in claims
            if c.group is group
        ]
        if rows:
            yield Section((group.value, "verdict", f"on {UNFITTED}")[: len(rows[0])], rows, left=3)


def markdown(study: Study) -> str:
    """The whole report."""
    return "\n\n".join(map(_as_markdown, _report(study))) + "\n"


def _report(study: Study) -> Iterator[Part]:
    yield "# Woo and Sahni's measurements, simulated"
    yield f"Written by `ncube-sim reproduce`: {basis(study)}. The data: [tables.csv](tables.csv)."
    if (table := errors.error_table(study)).rows:
        yield from ("## Errors", f"{_UNITS} {_THE_FIT}" if study.is_fitted else _UNITS, table)
        yield from errors.error_sentences(study)
    if claims := check_claims(study):
        yield from _claims(study, claims)
    if (table := errors.packet_table(study)).rows:
        yield from ("## Packets", _PACKETS, table)
    yield from ("## Constants", "Costs are in instructions.")
    if study.is_fitted:
        yield f"{constants.bounds_sentence(study)} {_BOUNDS}"
    yield constants.constants_table(study)
    yield "## Figures"
    for name in pictures(study):
        if name != "speedups.png":  # it repeats two of the others
            yield f"![{name.removesuffix('.png')}]({name})"
    yield "## Tables"
    yield "The best k or packet size is in brackets."
    for table in _tables(study.cells):
        yield from (f"### {table.title}", table)


def _claims(study: Study, claims: Sequence[Claim]) -> Iterator[Part]:
    yield "## Claims"
    yield " ".join([*claims_sentences(study, claims), _TIES])
    header = ["claim", "verdict", "test", "simulated", "on the published tables"]
    if study.unfitted:
        header.append(f"on {UNFITTED}")
        graphs = plural(min(study.graphs, UNFITTED_GRAPHS), "graph")
        data = "[tables-unfitted.csv](tables-unfitted.csv)"
        yield f"{_THE_UNFITTED} Its tables, from {graphs} for each n, are in {data}."
    remarks = _REMARKS | _REMARKS_ON_THE_FIT if study.is_fitted else _REMARKS
    for group in Group:
        rows = [_claim_row(claim)[: len(header)] for claim in claims if claim.group is group]
        if rows:
            yield f"### {group.value}"
            if group in remarks:
                yield remarks[group]
            yield Section(header, rows)


def _claim_row(claim: Claim) -> tuple[str, ...]:
    others = (
        f"**{each.outcome.value}**: {each.evidence}" if each else "not at hand"
        for each in (claim.published, claim.unfitted)
    )
    return claim.statement, f"**{verdict(claim)}**", claim.test, claim.simulated.evidence, *others


def _tables(cells: Sequence[Cell]) -> Iterator[Section]:
    """Each table as the papers print it, with n down and p across."""
    for table, own in by_table(cells):
        cubes, text = sorted({c.p for c in own}), {(c.n, c.p): _entry(c) for c in own}
        rows = [(n, *(text.get((n, p), "") for p in cubes)) for n in sorted({c.n for c in own})]
        title = f"Figure {table.figure}: {table.program}, {table.quantity.replace('_', ' ')}"
        if any(cell.published is not None for cell in own):
            title += " (simulated / published)"
        yield Section(("n", *(f"p = {p}" for p in cubes)), rows, title)


def _entry(cell: Cell) -> str:
    def shown(value: float, best: int | None) -> str:
        return f"{value:.2f} ({best})" if best else f"{value:.2f}"

    simulated = shown(cell.simulated, cell.best_k or cell.best_packet)
    if cell.published is None:
        return simulated
    return f"{simulated} / {shown(cell.published, cell.published_best_k)}"


def _as_markdown(part: Part) -> str:
    if isinstance(part, str):
        return part
    lines = part.header, ["---"] * len(part.header), *part.rows
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
