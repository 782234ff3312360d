"""The papers' qualitative claims, each as a test that simulated or published tables can take."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from enum import Enum
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from ncube_sim.report.papers import host_claims
from ncube_sim.report.papers.cells import Cell
from ncube_sim.report.papers.grids import Tables, Verdict, columns

_COMPONENTS = {"stripes": "4.6", "rectangles": "4.7", "squares": "6.4", "balanced": "6.5"}
_NOISE = 0.05


class Group(Enum):
    """The kinds of claim, with their headings in the report."""

    FINDING = "What the papers found"
    FITTED = "Findings that the model was fitted to"
    CONTRADICTED = "Findings that the published tables contradict"
    EXPECTED = "What the authors expected beforehand"


class Claim(NamedTuple):
    """A claim, the test that stands for it, and that test's verdict on the two sets of tables."""

    statement: str
    group: Group
    test: str
    simulated: Verdict
    published: Verdict | None


def _everywhere(outcomes: dict[tuple[int, int], bool]) -> Verdict:
    against = [f"({n}, {p})" for (n, p), holds in outcomes.items() if not holds]
    evidence = f"{len(outcomes) - len(against)} of {len(outcomes)} cells"
    if against:
        evidence += f"; not at (n, p) = {', '.join(against[:4])}" + ", ..." * (len(against) > 4)
    return not against, evidence


def _winner(tables: Tables, cell: tuple[int, int]) -> str:
    return max(_COMPONENTS, key=lambda name: tables[_COMPONENTS[name]][cell])


def _stripes_beats_rectangles(t: Tables) -> Verdict:
    """Stripes is the more efficient wherever n ≥ 256 and p ≤ 8."""
    return _everywhere(
        {c: v > t["4.7"][c] for c, v in t["4.6"].items() if c[0] >= 256 and c[1] <= 8}
    )


def _balanced_is_best(t: Tables) -> Verdict:
    """Of the four, it has the highest mean efficiency, and wins the most cells."""
    means = {name: fmean(t[figure].values()) for name, figure in _COMPONENTS.items()}
    wins = Counter(_winner(t, cell) for cell in t["6.5"])
    best = max(means, key=means.__getitem__) == wins.most_common(1)[0][0] == "balanced"
    return best, "; ".join(f"{name} {mean:.2f}, {wins[name]} wins" for name, mean in means.items())


def _rectangles_on_large_cubes(t: Tables) -> Verdict:
    """It is the most efficient of the four wherever n ≥ 512 and p > 16."""
    return _everywhere(
        {c: _winner(t, c) == "rectangles" for c in t["4.7"] if c[0] >= 512 and c[1] > 16}
    )


def _packets_matter_little(t: Tables) -> Verdict:
    """The time changes by less than 2% in every cell, for both programs."""
    return _everywhere({c: max(abs(v), abs(t["5.2b"][c])) < 2 for c, v in t["5.2a"].items()})


def _best_k_grows(t: Tables) -> Verdict:
    """For each p ≥ 8, it is larger at the largest n than at the smallest."""
    ends = {
        p: (column[0][1], column[-1][1]) for p, column in columns(t["best k"]).items() if p >= 8
    }
    evidence = "; ".join(f"p = {p}: {first:g} to {last:g}" for p, (first, last) in ends.items())
    return all(last > first for first, last in ends.values()), evidence


def _ratio_falls_then_rises(t: Tables) -> Verdict:
    """For each p, no step against that shape exceeds 0.05; for some p, the minimum is inside."""
    inside, irregular = [], []
    for p, column in columns(t["6.3"]).items():
        ratios = [ratio for _, ratio in column]
        turn = ratios.index(min(ratios))
        steps = [
            (after - before) * (1 if i < turn else -1)
            for i, (before, after) in enumerate(pairwise(ratios))
        ]
        irregular += [p] * (max(steps) > _NOISE)
        inside += [p] * (0 < turn < len(ratios) - 1)
    evidence = f"minimum inside the range for p = {_listed(inside)}"
    return bool(
        inside
    ) and not irregular, evidence + f"; irregular for p = {_listed(irregular)}" * bool(irregular)


def _listed(numbers: Iterable[int]) -> str:
    return ", ".join(map(str, numbers)) or "none"


def _read_then_tarjan_vishkin(t: Tables) -> Verdict:
    """Read is at least as efficient wherever n/p ≤ 8, and Tarjan–Vishkin wherever n/p ≥ 128."""
    lead = {cell: t["9"][cell] - value for cell, value in t["8"].items()}
    small = {(n, p): v >= 0 for (n, p), v in lead.items() if n <= 8 * p}
    return _everywhere(small | {(n, p): v <= 0 for (n, p), v in lead.items() if n >= 128 * p})


def _n_must_more_than_double(t: Tables) -> Verdict:
    """Doubling both n and p lowers the efficiency of stripes and of rectangles, from every cell."""
    cells = [(n, p) for n, p in t["4.6"] if (2 * n, 2 * p) in t["4.6"]]
    return _everywhere(
        {(n, p): all(t[f][2 * n, 2 * p] < t[f][n, p] for f in ("4.6", "4.7")) for n, p in cells}
    )


def _blocks_are_efficient(t: Tables) -> Verdict:
    """Both reach 0.7 in some cell."""
    best = [max(t[figure].values()) for figure in ("8", "9")]
    return min(best) >= 0.7, f"Tarjan–Vishkin reaches {best[0]:.2f}, Read {best[1]:.2f}"


Test = Callable[[Tables], Verdict]

_FINDINGS: dict[str, Test] = {
    "Stripes beats rectangles for large n and small p": _stripes_beats_rectangles,
    "The balanced triangle is best overall": _balanced_is_best,
    "Rectangles is fastest for large n and p > 16": _rectangles_on_large_cubes,
    "Packets matter little": _packets_matter_little,
    "t_squares/t_stripes falls and then rises with n": _ratio_falls_then_rises,
    "Read wins when n/p is small, Tarjan–Vishkin when it is large": _read_then_tarjan_vishkin,
    "n must more than double with p to hold efficiency": _n_must_more_than_double,
    "The blocks programs reach an efficiency of 0.7": _blocks_are_efficient,
}
_FITTED: dict[str, Test] = {"The best k grows with n": _best_k_grows}  # by the order of the squares


def _tables(cells: Sequence[Cell], published: bool) -> Tables:
    tables: Tables = {}
    for cell in cells:
        name = cell.program if cell.program in host_claims.LAST_GAIN else cell.figure
        value, k = (
            (cell.published, cell.published_best_k) if published else (cell.simulated, cell.best_k)
        )
        for key, entry in ((name, value), ("best k", k), (f"{name} packet", cell.best_packet)):
            if entry is not None:
                tables.setdefault(key, {})[cell.n, cell.p] = entry
    return tables


def check_claims(cells: Sequence[Cell]) -> list[Claim]:
    """Every claim, on the simulated tables and, where they are at hand, on the published ones."""
    simulated, published = _tables(cells, False), _tables(cells, True)
    claims = []
    for group, tests, is_published in (
        (Group.FINDING, _FINDINGS, True),
        (Group.FITTED, _FITTED, True),
        (Group.FITTED, host_claims.FINDINGS, False),
        (Group.EXPECTED, host_claims.EXPECTATIONS, False),
    ):
        for statement, test in tests.items():
            theirs = test(published) if is_published else None
            own_group = Group.CONTRADICTED if theirs and not theirs[0] else group
            claims.append(Claim(statement, own_group, test.__doc__ or "", test(simulated), theirs))
    return sorted(claims, key=lambda claim: list(Group).index(claim.group))
