"""Running a script, in its normal order, under conditions that only a real machine has."""

from textwrap import indent

from ncube_sim.backends.simulated.orders import Order, Steering
from ncube_sim.check import findings
from ncube_sim.check.outputs import FILES, PRINTED, VARIABLES, Outputs
from ncube_sim.check.races import Races
from ncube_sim.check.trials import Trial
from ncube_sim.errors import LimitReached
from ncube_sim.node.mistakes import HASH_SEED, MISSING_BARRIER, PENDING_BUFFER
from ncube_sim.source.source_lines import place

SLOW_RANKS = 16  # so many ranks are made slow in turn, to find a missing barrier


def under(races: Races, condition: str) -> Trial:
    """One run under a condition of `Order`."""
    return races.run(Steering(Order(conditions=(condition,)), races.full_patience))


def _difference(outputs: Outputs, trial: Trial) -> str:
    """How a run ends otherwise than the one that `outputs` has; "" if it does not."""
    if trial.error is not None:
        return "" if isinstance(trial.error, LimitReached) else findings.ending(trial)
    lines = outputs.difference(trial, PRINTED, FILES) or outputs.difference(trial, VARIABLES)
    return f"its results change:\n{lines}" if lines else ""


def early_reads(races: Races) -> None:
    """Does the result depend on what a buffer holds while its receive is pending?"""
    lines = sorted(races.normal.steering.observed.get("pending receive", ()))
    if not lines or not _difference(races.outputs, under(races, "scrambled")):
        return
    for line in lines:
        condition = f"scrambled@{line[1]}"
        trials = [under(races, condition) for _ in range(2)]
        races.outputs.ignore_what_differs_in(races.run(Steering(patience=races.full_patience)))
        first, second = (_difference(races.outputs, each) for each in trials)
        if first and first == second:
            story = (
                f"{place(*line)}: the script reads this buffer before the operation is completed\n"
                + indent(f"if the buffer holds other values until then, {first}", "  ")
            )
            races.report.add(PENDING_BUFFER, story, ("--order", condition))


def shared_hash_seed(races: Races) -> None:
    """Does it work with sets in either order, but not if the ranks' orders differ?"""
    if not (lines := sorted(races.normal.steering.observed.get("sets", ()))):
        return
    up, down, mixed = (under(races, f"sets-{each}") for each in ("up", "down", "mixed"))
    if not (up.result and down.result):
        return
    outputs = Outputs(up)
    outputs.ignore_what_differs_in(down)
    if not mixed.error:  # only a line that never changes otherwise can show a fault
        for condition in ("sets-up", "sets-down"):
            outputs.ignore_what_differs_in(under(races, condition))
    outcome = findings.ending(mixed) if mixed.error else outputs.difference(mixed, PRINTED, FILES)
    if outcome and not isinstance(mixed.error, LimitReached):
        outcome = outcome if mixed.error else f"its results change:\n{outcome}"
        story = "it needs all ranks to hash strings alike, or to go through a set in one order\n"
        story += f"  it makes a set, or calls hash, at {', '.join(place(*x) for x in lines[:6])}\n"
        story += indent(f"if the odd ranks differ from the even ones, {outcome}", "  ")
        races.report.add(HASH_SEED, story, ("--order", "sets-mixed"))


def missing_barrier(races: Races) -> None:
    """Does one rank use a file that another, slower one has not written yet?"""
    for rank in range(min(races.trials.setup.p, SLOW_RANKS) if races.normal.files else 0):
        trial = under(races, f"slow@{rank}")
        if trial.error and isinstance(trial.error.__cause__, OSError | EOFError):
            story = "it needs a file to be there, though no message says that it is\n"
            story += indent(f"if rank {rank} is slow, {findings.ending(trial)}", "  ")
            races.report.add(MISSING_BARRIER, story, ("--order", f"slow@{rank}"))
            return
