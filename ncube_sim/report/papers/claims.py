"""The papers' qualitative claims, each as a test that simulated or published tables can take."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from enum import Enum
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from ncube_sim.report.papers import host_claims, verdicts
from ncube_sim.report.papers.cells import Cell
from ncube_sim.report.papers.study import Study, whole_tables
from ncube_sim.report.papers.verdicts import Outcome, Tables, Verdict, exceeds, holds_if, together

_COMPONENTS = {"stripes": "4.6", "rectangles": "4.7", "squares": "6.4", "balanced": "6.5"}
_NOISE = 0.05


class Group(Enum):
    """The kinds of claim, with their headings in the report."""

    FINDING = "What the papers found"
    FITTED = "Findings that the model was fitted to"
    CONTRADICTED = "Findings that the published tables contradict"
    EXPECTED = "What the authors expected beforehand"


class Claim(NamedTuple):
    """A claim, the test that stands for it, and that test's verdict on each set of tables."""

    statement: str
    group: Group
    test: str
    simulated: Verdict
    unfitted: Verdict | None
    published: Verdict | None


def _lead(t: Tables, name: str, cell: tuple[int, int]) -> Outcome:
    """Is this program more efficient in the cell than the other three?"""
    others = (t[figure][cell] for other, figure in _COMPONENTS.items() if other != name)
    return exceeds(t[_COMPONENTS[name]][cell], max(others))


def _stripes_beats_rectangles(t: Tables) -> Verdict:
    """Stripes is the more efficient wherever n ≥ 256 and p ≤ 8."""
    cells = [(n, p) for n, p in t["4.6"] if n >= 256 and p <= 8]
    return verdicts.in_every_cell({c: exceeds(t["4.6"][c], t["4.7"][c]) for c in cells})


def _balanced_is_best(t: Tables) -> Verdict:
    """Of the four, it has the highest mean efficiency, and wins the most cells."""
    means = {name: fmean(t[figure].values()) for name, figure in _COMPONENTS.items()}
    wins = Counter(name for name in means for c in t["6.5"] if _lead(t, name, c) is Outcome.HOLDS)
    others = [name for name in means if name != "balanced"]
    outcome = together(
        exceeds(score["balanced"], max(score[name] for name in others)) for score in (means, wins)
    )
    parts = (f"{name} {mean:.2f}, {wins[name]} wins" for name, mean in means.items())
    return Verdict(outcome, "; ".join(parts))


def _rectangles_on_large_cubes(t: Tables) -> Verdict:
    """It is the most efficient of the four wherever n ≥ 512 and p > 16."""
    cells = [(n, p) for n, p in t["4.7"] if n >= 512 and p > 16]
    return verdicts.in_every_cell({cell: _lead(t, "rectangles", cell) for cell in cells})


def _packets_matter_little(t: Tables) -> Verdict:
    """The time changes by less than 2% in every cell of Figures 5.2a and 5.2b."""
    changes = {cell: max(abs(v), abs(t["5.2b"][cell])) for cell, v in t["5.2a"].items()}
    outcome, evidence = verdicts.in_every_cell({c: holds_if(v < 2) for c, v in changes.items()})
    return Verdict(outcome, f"{evidence}; the largest change is {max(changes.values()):.1f}%")


def _best_k_grows(t: Tables) -> Verdict:
    """For each p ≥ 8, it is larger at the largest n than at the smallest."""
    columns = verdicts.columns(t["best k"])
    ends = {p: (column[0][1], column[-1][1]) for p, column in columns.items() if p >= 8}
    evidence = "; ".join(f"p = {p}: {first:g} to {last:g}" for p, (first, last) in ends.items())
    return Verdict(together(exceeds(last, first) for first, last in ends.values()), evidence)


def _ratio_falls_then_rises(t: Tables) -> Verdict:
    """For each p, no step against that shape exceeds 0.05; for some p, the minimum is inside."""
    inside, irregular = [], []
    for p, column in verdicts.columns(t["6.3"]).items():
        ratios = [ratio for _, ratio in column]
        turn = ratios.index(min(ratios))
        rises = [after - before for before, after in pairwise(ratios)]
        if max([*rises[:turn], *(-rise for rise in rises[turn:])]) > _NOISE:
            irregular.append(p)
        if 0 < turn < len(ratios) - 1:
            inside.append(p)
    evidence = f"minimum inside the range for p = {_listed(inside)}"
    if irregular:
        evidence += f"; irregular for p = {_listed(irregular)}"
    return Verdict(holds_if(bool(inside) and not irregular), evidence)


def _listed(numbers: Iterable[int]) -> str:
    return ", ".join(map(str, numbers)) or "none"


def _read_then_tarjan_vishkin(t: Tables) -> Verdict:
    """Read is the more efficient wherever n/p ≤ 8, and Tarjan–Vishkin wherever n/p ≥ 128."""
    read, other = t["9"], t["8"]
    small = {(n, p): exceeds(read[n, p], other[n, p]) for n, p in other if n <= 8 * p}
    large = {(n, p): exceeds(other[n, p], read[n, p]) for n, p in other if n >= 128 * p}
    return verdicts.in_every_cell(small | large)


def _n_must_more_than_double(t: Tables) -> Verdict:
    """Doubling both n and p lowers the efficiency of stripes and of rectangles, from every cell."""
    outcomes = {
        (n, p): together(exceeds(t[f][n, p], t[f][2 * n, 2 * p]) for f in _FIRST_TWO)
        for n, p in t["4.6"]
        if (2 * n, 2 * p) in t["4.6"]
    }
    return verdicts.in_every_cell(outcomes)


def _blocks_are_efficient(t: Tables) -> Verdict:
    """Both reach 0.7 in some cell."""
    best = [max(t[figure].values()) for figure in ("8", "9")]
    evidence = f"Tarjan–Vishkin reaches {best[0]:.2f}, Read {best[1]:.2f}"
    return Verdict(holds_if(min(best) >= 0.7), evidence)


class _Test(NamedTuple):
    statement: str
    verdict: Callable[[Tables], Verdict]
    figures: Sequence[str]  # the tables that it reads
    group: Group = Group.FINDING


_ALL_FOUR, _FIRST_TWO = tuple(_COMPONENTS.values()), ("4.6", "4.7")
_TESTS = (
    _Test(
        "Stripes beats rectangles for large n and small p", _stripes_beats_rectangles, _FIRST_TWO
    ),
    _Test("The balanced triangle is best overall", _balanced_is_best, _ALL_FOUR),
    _Test("Rectangles is fastest for large n and p > 16", _rectangles_on_large_cubes, _ALL_FOUR),
    _Test("Packets matter little", _packets_matter_little, ("5.2a", "5.2b")),
    _Test("t_squares/t_stripes falls and then rises with n", _ratio_falls_then_rises, ["6.3"]),
    _Test(
        "Read wins when n/p is small, Tarjan–Vishkin when it is large",
        _read_then_tarjan_vishkin,
        ("8", "9"),
    ),
    _Test(
        "n must more than double with p to hold efficiency", _n_must_more_than_double, _FIRST_TWO
    ),
    _Test("The blocks programs reach an efficiency of 0.7", _blocks_are_efficient, ("8", "9")),
    _Test("The best k grows with n", _best_k_grows, ["6.4"], Group.FITTED),
    *(_Test(*each, ["7.1"], Group.FITTED) for each in host_claims.FINDINGS.items()),
    *(_Test(*each, ["7.1"], Group.EXPECTED) for each in host_claims.EXPECTATIONS.items()),
)


def _tables(cells: Sequence[Cell], published: bool = False) -> Tables:
    tables: Tables = {}
    for cell in cells:
        name = cell.program if cell.program in host_claims.LAST_GAIN else cell.figure
        value = cell.published if published else cell.simulated
        k = cell.published_best_k if published else cell.best_k
        for key, entry in ((name, value), ("best k", k), (f"{name} packet", cell.best_packet)):
            if entry is not None:
                tables.setdefault(key, {})[cell.n, cell.p] = entry
    return tables


def check_claims(study: Study) -> list[Claim]:
    """Every claim whose tables were run in full, with its verdict on each set of tables."""
    simulated, unfitted = _tables(study.cells), _tables(study.unfitted)
    published = _tables(study.cells, published=True)
    at_hand = {table.figure for table in whole_tables(study.figures)}
    claims = []
    for statement, test, figures, group in _TESTS:
        if not at_hand.issuperset(figures):
            continue
        theirs = test(published) if published.keys() >= set(figures) else None
        if theirs and theirs.outcome is Outcome.FAILS:
            group = Group.CONTRADICTED
        elif group is Group.FITTED and not study.is_fitted:
            group = Group.FINDING
        found = test(simulated), test(unfitted) if unfitted else None, theirs
        claims.append(Claim(statement, group, test.__doc__ or "", *found))
    return sorted(claims, key=lambda claim: list(Group).index(claim.group))
