"""Which plots an experiment gets."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from ncube_sim.report.plots.curves import QUANTITIES, plot_results
from ncube_sim.report.plots.winners import SIZES, plot_winners, swept_pair
from ncube_sim.sweeps.results import Results


def standard_plots(
    results: Results, wanted: Sequence[str] = (), suffix: str = ".png", **how: Any
) -> dict[str, Callable[[Path], object]]:
    """File names, each with the function that draws it. `how` goes to `plot_results`.

    By default: speedup and efficiency, or else time, and the winner if two parameters were swept.
    The winner over n and p is drawn only if it is wanted.
    """
    rows = results.summary()
    present = [q for q, (column, _) in QUANTITIES.items() if any(row[column] for row in rows)]
    if (pair := swept_pair(results)) and (wanted or pair != SIZES):
        present.append("winner")
    wanted = wanted or (
        *(("speedup", "efficiency") if "speedup" in present else ("time",)),
        "winner",
    )
    return {
        quantity + suffix: partial(plot_winners, results)
        if quantity == "winner"
        else partial(plot_results, results, quantity=quantity, **how)
        for quantity in wanted
        if quantity in present
    }
