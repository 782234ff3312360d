"""What the test of a claim reads, and what it answers."""

from collections import Counter
from collections.abc import Iterable, Mapping
from enum import Enum
from typing import NamedTuple

Grid = dict[tuple[int, int], float]  # a value for each (n, p)
Tables = dict[str, Grid]  # by figure; also "best k", and the host programs with their packets

ROUNDING = 0.005  # the papers print two decimals, so they could not show a smaller difference
_CELLS_NAMED = 4


class Outcome(Enum):
    """How a claim, or one comparison within it, comes out."""

    HOLDS = "holds"
    TIE = "a tie"
    FAILS = "fails"


class Verdict(NamedTuple):
    """The outcome of a claim's test, and the figures behind it."""

    outcome: Outcome
    evidence: str


def holds_if(condition: bool) -> Outcome:
    """The outcome of a test that cannot end in a tie."""
    return Outcome.HOLDS if condition else Outcome.FAILS


def exceeds(first: float, second: float) -> Outcome:
    """Is the first value the larger? It is a tie if the papers could not have shown the gap."""
    return Outcome.TIE if abs(first - second) < ROUNDING else holds_if(first > second)


def together(outcomes: Iterable[Outcome]) -> Outcome:
    """Several comparisons fail if one does. Otherwise they hold, unless half or more are ties."""
    counts = Counter(outcomes)
    if counts[Outcome.FAILS]:
        return Outcome.FAILS
    return Outcome.HOLDS if counts[Outcome.HOLDS] > counts[Outcome.TIE] else Outcome.TIE


def in_every_cell(outcomes: Mapping[tuple[int, int], Outcome]) -> Verdict:
    """The verdict on a claim about each of some cells."""
    counts = Counter(outcomes.values())
    evidence = f"{counts[Outcome.HOLDS]} of {len(outcomes)} cells"
    if counts[Outcome.TIE]:
        evidence += f"; a tie in {counts[Outcome.TIE]}"
    if against := [str(cell) for cell, each in outcomes.items() if each is Outcome.FAILS]:
        evidence += f"; not at (n, p) = {', '.join(against[:_CELLS_NAMED])}"
        if len(against) > _CELLS_NAMED:
            evidence += ", ..."
    return Verdict(together(outcomes.values()), evidence)


def columns(grid: Grid) -> dict[int, list[tuple[int, float]]]:
    """For each p, the values in order of n."""
    return {
        p: sorted((n, v) for (n, q), v in grid.items() if q == p)
        for p in sorted({p for _, p in grid})
    }
