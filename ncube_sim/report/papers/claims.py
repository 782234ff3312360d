"""The papers' qualitative claims, each as a test that simulated or published tables can take."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from ncube_sim.report.papers.cells import Cell

Grid = dict[tuple[int, int], float]  # by (n, p)
Tables = dict[str, Grid]  # by figure; also "best k", "best packet" and the host programs
Verdict = tuple[bool, str]

_COMPONENTS = {"stripes": "4.6", "rectangles": "4.7", "squares": "6.4", "balanced": "6.5"}
_HOSTS = {"host-stripes": 32, "host-rectangles": 64}  # the p from which the paper saw no gain
_WOBBLE = 0.05


class Claim(NamedTuple):
    """A claim, the test that stands for it, and how the two sets of tables fare."""

    statement: str
    test: str
    simulated: Verdict
    published: Verdict | None


def _everywhere(outcomes: dict[tuple[int, int], bool]) -> Verdict:
    against = [f"({n}, {p})" for (n, p), holds in outcomes.items() if not holds]
    evidence = f"{len(outcomes) - len(against)} of {len(outcomes)} cells"
    if against:
        evidence += f"; not at (n, p) = {', '.join(against[:4])}" + ", ..." * (len(against) > 4)
    return not against, evidence


def _columns(grid: Grid) -> dict[int, list[tuple[int, float]]]:
    """For each p, the values in order of n."""
    return {
        p: sorted((n, v) for (n, q), v in grid.items() if q == p)
        for p in sorted({p for _, p in grid})
    }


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
    """The time changes by less than 2% on average, for either program."""
    means = [fmean(map(abs, t[figure].values())) for figure in ("5.2a", "5.2b")]
    return max(means) < 2, f"{means[0]:.2f}% for stripes, {means[1]:.2f}% for rectangles"


def _packets_never_matter(t: Tables) -> Verdict:
    """The time changes by less than 2% in every cell, for both programs."""
    return _everywhere({c: max(abs(v), abs(t["5.2b"][c])) < 2 for c, v in t["5.2a"].items()})


def _best_k_grows(t: Tables) -> Verdict:
    """For each p ≥ 8, it is larger at the largest n than at the smallest."""
    ends = {
        p: (column[0][1], column[-1][1]) for p, column in _columns(t["best k"]).items() if p >= 8
    }
    evidence = "; ".join(f"p = {p}: {first:g} to {last:g}" for p, (first, last) in ends.items())
    return all(last > first for first, last in ends.values()), evidence


def _ratio_falls_then_rises(t: Tables) -> Verdict:
    """For each p, no step against that shape exceeds 0.05; for some p, the minimum is inside."""
    inside, irregular = [], []
    for p, column in _columns(t["6.3"]).items():
        ratios = [ratio for _, ratio in column]
        turn = ratios.index(min(ratios))
        steps = [
            (after - before) * (1 if i < turn else -1)
            for i, (before, after) in enumerate(pairwise(ratios))
        ]
        irregular += [p] * (max(steps) > _WOBBLE)
        inside += [p] * (0 < turn < len(ratios) - 1)
    evidence = f"minimum inside the range for p = {_listed(inside)}"
    return bool(
        inside
    ) and not irregular, evidence + f"; irregular for p = {_listed(irregular)}" * bool(irregular)


def _listed(numbers: Iterable[int]) -> str:
    return ", ".join(map(str, numbers)) or "none"


def _host_helps_in_a_range(t: Tables) -> Verdict:
    """Both programs gain somewhere; for each p, the n that gain are adjacent, and not all."""
    holds, parts = True, []
    for name in _HOSTS:
        ranges = []
        for p, column in _columns(t[name]).items():
            gains = [index for index, (_, ratio) in enumerate(column) if ratio < 1]
            if gains:
                holds &= len(gains) == gains[-1] - gains[0] + 1 < len(column)
                ranges.append(f"p = {p}: n = {column[gains[0]][0]} to {column[gains[-1]][0]}")
        holds &= bool(ranges)
        parts.append(f"{name} gains at {', '.join(ranges) or 'no cell'}")
    return holds, "; ".join(parts)


def _host_fails_on_large_cubes(t: Tables) -> Verdict:
    """No n gains for stripes at p ≥ 32, or for rectangles at p ≥ 64."""
    least = {
        name: min(v for (_, p), v in t[name].items() if p >= first)
        for name, first in _HOSTS.items()
    }
    return min(least.values()) >= 1, "; ".join(
        f"{name}: least ratio {v:.2f}" for name, v in least.items()
    )


def _host_fails_on_large_graphs(t: Tables) -> Verdict:
    """For each p, the largest n does not gain."""
    last = [column[-1][1] for name in _HOSTS for column in _columns(t[name]).values()]
    return min(
        last
    ) >= 1, f"the largest n gains in {sum(v < 1 for v in last)} of {len(last)} columns"


def _best_packet_grows(t: Tables) -> Verdict:
    """For host-stripes at n = 256 and at 512, it is larger at the largest p than at p = 2."""
    ends = {n: (t["best packet"][n, 2], t["best packet"][n, 64]) for n in (256, 512)}
    evidence = "; ".join(f"n = {n}: {first:g} to {last:g}" for n, (first, last) in ends.items())
    return all(last > first for first, last in ends.values()), evidence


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


_CLAIMS: dict[str, Callable[[Tables], Verdict]] = {
    "Stripes beats rectangles for large n and small p": _stripes_beats_rectangles,
    "The balanced triangle is best overall": _balanced_is_best,
    "Rectangles is fastest for large n and p > 16": _rectangles_on_large_cubes,
    "Packets matter little": _packets_matter_little,
    "Packets matter little in every cell": _packets_never_matter,
    "The best k grows with n": _best_k_grows,
    "t_squares/t_stripes falls and then rises with n": _ratio_falls_then_rises,
    "The host helps only in a range of n": _host_helps_in_a_range,
    "The host does not help at large p": _host_fails_on_large_cubes,
    "The host stops helping at large n": _host_fails_on_large_graphs,
    "The best packet for the host grows with p": _best_packet_grows,
    "Read wins when n/p is small, Tarjan–Vishkin when it is large": _read_then_tarjan_vishkin,
    "n must more than double with p to hold efficiency": _n_must_more_than_double,
    "The blocks programs reach an efficiency of 0.7": _blocks_are_efficient,
}


def _tables(cells: Sequence[Cell], published: bool) -> Tables:
    tables: Tables = {}
    for cell in cells:
        name = cell.program if cell.program in _HOSTS else cell.figure
        value, k = (
            (cell.published, cell.published_best_k) if published else (cell.simulated, cell.best_k)
        )
        packet = cell.best_packet if name == "host-stripes" else None
        for key, entry in ((name, value), ("best k", k), ("best packet", packet)):
            if entry is not None:
                tables.setdefault(key, {})[cell.n, cell.p] = entry
    return tables


def check_claims(cells: Sequence[Cell]) -> list[Claim]:
    """Every claim, on the simulated tables and, where they are at hand, on the published ones."""
    simulated, published = _tables(cells, False), _tables(cells, True)
    return [
        Claim(
            text, test.__doc__ or "", test(simulated), None if "host" in text else test(published)
        )
        for text, test in _CLAIMS.items()
    ]
