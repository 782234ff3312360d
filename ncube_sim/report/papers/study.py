"""What `reproduce` runs for the figures that were asked for, and what came of it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from ncube_sim.analysis.papers import SPEEDUP_PLOTS, TABLES, Table
from ncube_sim.errors import InputError
from ncube_sim.machine.parameters import Machine
from ncube_sim.machine.presets import DEFAULT_MACHINE, load_machine
from ncube_sim.report.papers.cells import Cell, run_key, runs_of
from ncube_sim.sweeps.experiment import Experiment

UNFITTED = f"{DEFAULT_MACHINE}-unfitted"
UNFITTED_GRAPHS = 3  # enough for a verdict, since dense graphs differ little

# A name chooses every table whose figure begins with it, so 5.2 stands for 5.2a and 5.2b.
_TABLE_NAMES = ("4.6", "4.7", "5.2", "5.2a", "5.2b", "6.3", "6.4", "6.5", "7.1", "8", "9")


@dataclass(frozen=True)
class Study:
    """The simulated tables, and what they were run on."""

    cells: Sequence[Cell]
    machine: Machine
    graphs: int
    runs: int  # all of them verified
    figures: Sequence[str] = ()  # those that were asked for; none stands for all
    unfitted: Sequence[Cell] = ()  # the same tables on the machine from which the fit starts

    @property
    def is_fitted(self) -> bool:
        """Is the machine the one that was fitted to the published tables?"""
        return is_fitted(self.machine)


def is_fitted(machine: Machine) -> bool:
    """Does the machine have exactly the constants of `ncube7`?"""
    return machine == load_machine(DEFAULT_MACHINE)


def parse_figures(given: Sequence[str]) -> list[str]:
    """The values of `--figure`, each of which may be a list."""
    known = [*_TABLE_NAMES, *SPEEDUP_PLOTS]
    figures = [name.strip().lower() for each in given for name in each.split(",")]
    for name in figures:
        if name not in known:
            raise InputError(
                f"Figure {name} has no measurements; the tables are {', '.join(_TABLE_NAMES)}, and "
                f"the plots are {', '.join(SPEEDUP_PLOTS)}",
                "--figure",
            )
    return list(dict.fromkeys(figures))


def whole_tables(figures: Collection[str]) -> list[Table]:
    """The tables among the figures. No figure at all stands for every table."""
    names = tuple(each for each in figures if each in _TABLE_NAMES)
    return [table for table in TABLES if not figures or table.figure.startswith(names)]


def tables_for(figures: Collection[str]) -> list[Table]:
    """Those tables, and the ones from which the plots among the figures take a row."""
    whole = whole_tables(figures)
    plotted = {name for f in figures if f in SPEEDUP_PLOTS for name in SPEEDUP_PLOTS[f].programs}
    return [
        t for t in TABLES if t in whole or (t.quantity == "efficiency" and t.program in plotted)
    ]


def narrowed(
    experiment: Experiment, tables: Sequence[Table], figures: Collection[str]
) -> Experiment:
    """The part of the papers' experiment that those tables need. A plot needs only its own n."""
    needed = {key for table in tables for key in runs_of(table)}
    variants = [v for v in experiment.variants if run_key(v.program.name, v.options) in needed]
    recipes = experiment.recipes
    if not whole_tables(figures):
        sizes = {SPEEDUP_PLOTS[figure].n for figure in figures}
        recipes = tuple(each for each in recipes if each.n in sizes)
    return replace(experiment, variants=tuple(variants), recipes=recipes)
