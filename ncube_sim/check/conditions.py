"""Running a script, in its normal order, under conditions that only a real machine has."""

from dataclasses import replace
from textwrap import indent

from ncube_sim.backends.simulated.orders import Order
from ncube_sim.backends.simulated.steering import Steering
from ncube_sim.check import findings
from ncube_sim.check.outputs import FILES, PRINTED, VARIABLES, Outputs
from ncube_sim.check.races import Races
from ncube_sim.check.trials import Trial
from ncube_sim.errors import Deadlock, LimitReached
from ncube_sim.node.checking import Conditions, SetOrder
from ncube_sim.node.mistakes import HASH_SEED, MISSING_BARRIER, PENDING_BUFFER, TIMING, Mistake
from ncube_sim.source.source_lines import place

SLOW_RANKS = 16  # so many ranks are made slow in turn
_REPEATS = 10  # so often must a difference come back, since the script may be tossing a coin


def under(races: Races, condition: Conditions) -> Trial:
    """One run in the normal order."""
    return races.run(Steering(Order(conditions=condition), races.full_patience))


def _report(races: Races, mistake: Mistake, story: str, effect: str, condition: Conditions) -> None:
    replay = "--order", str(Order(conditions=condition))
    races.report.add(mistake, f"{story}\n{indent(effect, '  ')}", replay)


def _difference(outputs: Outputs, trial: Trial, *kinds: str) -> str:
    """How a run ends otherwise than the one that `outputs` has; "" if it does not."""
    if trial.error is not None:
        return "" if isinstance(trial.error, LimitReached) else findings.ending(trial)
    lines = outputs.difference(trial, PRINTED, FILES) or outputs.difference(trial, *kinds)
    return f"its results change:\n{lines}" if lines else ""


def _sure_difference(
    races: Races, outputs: Outputs, condition: Conditions, usual: Conditions, *kinds: str
) -> str:
    """The difference that `condition` makes every time, and the `usual` one never makes."""
    found = ""
    for _ in range(_REPEATS):
        if not (found := _difference(outputs, under(races, condition), *kinds)):
            break
        if (again := under(races, usual)).error:
            return ""
        outputs.ignore_what_differs_in(again)
    return found


def early_reads(races: Races) -> None:
    """Does the result depend on what a buffer holds while its receive is pending?"""
    lines = sorted(races.normal.steering.observed.pending_receives)
    scrambled = Conditions(scrambled=True)
    if not lines or not _difference(races.outputs, under(races, scrambled), VARIABLES):
        return
    for line in lines:
        condition = Conditions(scrambled_lines=(line[1],))
        if outcome := _sure_difference(races, races.outputs, condition, Conditions(), VARIABLES):
            story = "the script reads this buffer before the operation is completed"
            effect = f"if the buffer holds other values until then, {outcome}"
            _report(races, PENDING_BUFFER, f"{place(*line)}: {story}", effect, condition)


def shared_hash_seed(races: Races) -> None:
    """Does it work with sets in either order, but not if the ranks' orders differ?"""
    if not (lines := sorted(races.normal.steering.observed.lines_with_sets)):
        return
    up, down = (under(races, Conditions(sets=each)) for each in (SetOrder.UP, SetOrder.DOWN))
    if not (up.result and down.result):
        return
    outputs = Outputs(up)
    outputs.ignore_what_differs_in(down)
    mixed = Conditions(sets=SetOrder.MIXED)
    if outcome := _sure_difference(races, outputs, mixed, Conditions(sets=SetOrder.UP)):
        story = "it needs all ranks to hash strings alike, or to go through a set in one order\n"
        story += f"  it makes a set, or calls hash, at {', '.join(place(*x) for x in lines[:6])}"
        effect = f"if the odd ranks differ from the even ones, {outcome}"
        _report(races, HASH_SEED, story, effect, mixed)


def slow_ranks(races: Races) -> None:
    """Files and windows pass data without a message. Does that work only if no rank is late?"""
    normal, observed = races.normal, races.normal.steering.observed
    if normal.result is None or not (normal.files or observed.has_window):
        return
    # The others may poll while they wait, so a slow run is given up early.
    controls = replace(races.controls, max_events=20_000 + 20 * normal.result.run.events)
    for rank in range(min(races.trials.setup.p, SLOW_RANKS)):
        slow = Conditions(slow_ranks=(rank,))
        trial = races.trials.run(Steering(Order({}, slow), races.full_patience), controls=controls)
        if isinstance(trial.error, Deadlock | LimitReached):
            return
        if trial.error and isinstance(trial.error.__cause__, OSError | EOFError):
            mistake, outcome = MISSING_BARRIER, findings.ending(trial)
            story = "it needs a file to be there, though no message says that it is"
        elif normal.steering.choices or (trial.error and observed.reads_clock):
            continue  # the search covers wildcards, and a script may rightly fail if it times out
        elif outcome := _sure_difference(races, races.outputs, slow, Conditions()):
            mistake = TIMING if trial.error else TIMING._replace(kind="output", is_note=True)
            story = "its result depends on which rank reaches a window or a file first"
        else:
            continue
        _report(races, mistake, story, f"if rank {rank} is slow, {outcome}", slow)
        return
