"""Which plots an experiment gets."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ncube_sim.report.plots.curves import plot_results
from ncube_sim.report.plots.winners import SIZES, plot_winners, swept_pair
from ncube_sim.sweeps.quantities import PLOTTED
from ncube_sim.sweeps.results import Results


def standard_plots(
    results: Results, wanted: Sequence[str] = (), suffix: str = ".png", **how: Any
) -> dict[str, Callable[[Path], object]]:
    """File names, each with the function that draws it. `how` goes to `plot_results`.

    By default: speedup and efficiency, time if there is no speedup or the winner changes, and the
    winner if two parameters were swept.
    The winner over n and p is drawn only if it is wanted. A time ratio is always drawn.
    """
    present = _possible(results)
    is_ratio_added = "ratio" in present and "ratio" not in wanted
    if not wanted and swept_pair(results) == SIZES:
        present.remove("winner")
    wanted = wanted or (
        *(("speedup", "efficiency") if "speedup" in present else ()),
        *(("time",) if "speedup" not in present or results.crossovers() else ()),
        "winner",
    )
    wanted = [*wanted, *(["ratio"] if is_ratio_added else [])]
    return {
        quantity + suffix: partial(plot_winners, results)
        if quantity == "winner"
        else partial(plot_results, results, quantity=quantity, **how)
        for quantity in wanted
        if quantity in present
    }


def missing_plots(results: Results, wanted: Sequence[str]) -> list[str]:
    """Why each plot that is wanted, but cannot be drawn, is left out."""
    no_rivals = "; that needs several programs, or several values of an option"
    possible = _possible(results)
    return [
        f"these results have no {each} to plot" + (no_rivals if each == "winner" else "")
        for each in wanted
        if each not in possible
    ]


def _possible(results: Results) -> list[str]:
    rows = results.summary()
    present = [q for q, (column, _) in PLOTTED.items() if any(row.get(column) for row in rows)]
    return present + (["winner"] if swept_pair(results) else [])
