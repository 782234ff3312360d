"""Section 7's statements about merging on the host, each as a test of the simulated ratios.

A ratio is the time with the host over the time without it, so the host gains where it is below 1.
"""

from itertools import pairwise

from ncube_sim.report.papers import verdicts
from ncube_sim.report.papers.verdicts import Grid, Outcome, Tables, Verdict, columns, holds_if

LAST_GAIN = {"host-stripes": 16, "host-rectangles": 32}  # the largest p at which the paper saw one


def _gains(grid: Grid) -> dict[int, list[int]]:
    """For each p at which the host gains at all, the n at which it does."""
    gaining = {p: [n for n, ratio in column if ratio < 1] for p, column in columns(grid).items()}
    return {p: sizes for p, sizes in gaining.items() if sizes}


def helps_in_a_range(t: Tables) -> Verdict:
    """Both programs gain somewhere. For each p, the n that gain are adjacent, and not all do."""
    holds, parts = True, []
    for name in LAST_GAIN:
        gains, every = _gains(t[name]), columns(t[name])
        holds &= bool(gains) and all(
            len(sizes) < len(every[p]) and all(b == 2 * a for a, b in pairwise(sizes))
            for p, sizes in gains.items()
        )
        ranges = ", ".join(f"p = {p}: n = {sizes[0]} to {sizes[-1]}" for p, sizes in gains.items())
        parts.append(f"{name} gains at {ranges or 'no cell'}")
    return Verdict(holds_if(holds), "; ".join(parts))


def range_moves_with_p(t: Tables) -> Verdict:
    """The least n that gains is larger at the last p that gains than at the first."""
    least = {name: [sizes[0] for sizes in _gains(t[name]).values()] for name in LAST_GAIN}
    outcomes = (verdicts.exceeds(ns[-1], ns[0]) if ns else Outcome.FAILS for ns in least.values())
    parts = (f"{name}: {', '.join(map(str, each)) or 'none'}" for name, each in least.items())
    return Verdict(verdicts.together(outcomes), "; ".join(parts))


def stops_helping_at_large_p(t: Tables) -> Verdict:
    """Stripes gains at each p up to 16, rectangles at each p up to 32, and neither above that."""
    gaining = {name: list(_gains(t[name])) for name in LAST_GAIN}
    holds = all(
        gaining[name] == [p for p in columns(t[name]) if p <= last]
        for name, last in LAST_GAIN.items()
    )
    parts = (
        f"{name} last gains at p = {max(each, default='none')}" for name, each in gaining.items()
    )
    return Verdict(holds_if(holds), "; ".join(parts))


def best_packet_grows(t: Tables) -> Verdict:
    """For both programs, at n = 256 and at n = 512, it is larger at p = 64 than at p = 2."""
    ends = {
        (name, n): (t[f"{name} packet"][n, 2], t[f"{name} packet"][n, 64])
        for name in LAST_GAIN
        for n in (256, 512)
    }
    parts = (f"{name}, n = {n}: {first:g} to {last:g}" for (name, n), (first, last) in ends.items())
    outcomes = (verdicts.exceeds(last, first) for first, last in ends.values())
    return Verdict(verdicts.together(outcomes), "; ".join(parts))


def loses_on_small_graphs(t: Tables) -> Verdict:
    """For each p, the smallest n does not gain."""
    return _loses_at(t, 0, "smallest")


def loses_on_large_graphs(t: Tables) -> Verdict:
    """For each p, the largest n does not gain."""
    return _loses_at(t, -1, "largest")


def _loses_at(t: Tables, index: int, which: str) -> Verdict:
    ratios = [column[index][1] for name in LAST_GAIN for column in columns(t[name]).values()]
    gains = sum(ratio < 1 for ratio in ratios)
    return Verdict(holds_if(not gains), f"the {which} n gains in {gains} of {len(ratios)} columns")


FINDINGS = {
    "The host helps in a range of n": helps_in_a_range,
    "That range moves with p": range_moves_with_p,
    "The host does not help from p = 32 (stripes) or 64 (rectangles)": stops_helping_at_large_p,
    "The best packet for the host grows with p": best_packet_grows,
}
EXPECTATIONS = {
    "The host does not help at small n": loses_on_small_graphs,
    "The host does not help at large n": loses_on_large_graphs,
}
