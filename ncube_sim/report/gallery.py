"""Which plots an experiment gets."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from ncube_sim.experiments.results import Results
from ncube_sim.report.curves import QUANTITIES, plot_results


def standard_plots(
    results: Results, wanted: Sequence[str] = (), formulas: bool = False
) -> dict[str, Callable[[Path], object]]:
    """File names, each with the function that draws it. By default, speedup and efficiency."""
    rows = results.summary()
    present = [q for q, (column, _) in QUANTITIES.items() if any(row[column] for row in rows)]
    wanted = wanted or (("speedup", "efficiency") if "speedup" in present else ("time",))
    return {
        f"{quantity}.png": partial(plot_results, results, quantity=quantity, formulas=formulas)
        for quantity in wanted
        if quantity in present
    }
