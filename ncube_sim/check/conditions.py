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
from ncube_sim.node.mistakes import (
    EARLY_READY_SEND,
    HASH_SEED,
    MISSING_BARRIER,
    PENDING_BUFFER,
    SAME_NAME,
    TIMING,
    UNSYNCHRONIZED,
    Mistake,
)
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


def same_names(races: Races) -> None:
    """Do several ranks try to make or remove one file or folder, if all of them look first?"""
    if not races.normal.steering.observed.changes_names or races.trials.setup.p == 1:
        return
    trial = under(races, slow := Conditions(slow_files=True))
    cause = trial.error and trial.error.__cause__
    if trial.error and isinstance(cause, FileExistsError | FileNotFoundError):
        lines = trial.steering.observed.file_questions.get(trial.steering.running or 0, [])
        others = [place(*line) for line in lines if place(*line) != trial.error.place]
        story = f"{trial.error.place}: the ranks race to make or remove a file or a folder"
        story += f"\n  the rank has looked at {others[-1]}" if others else ""
        effect = f"if each rank is slow to do that, {findings.ending(trial)}"
        _report(races, SAME_NAME, story, effect, slow)


def _unsynchronized_load(races: Races, slow: Conditions) -> str | None:
    """The line that finds other values in a shared window when that rank is slow."""
    observed = races.normal.steering.observed
    if observed.shared_window is None or observed.takes_turns:
        return None
    usual, late = (
        under(races, replace(each, follows_lines=True)).steering.observed.shared_uses
        for each in (Conditions(), slow)
    )
    stores = {use.line: use for use in usual.values() if use.stores}
    changed = [use for key, use in usual.items() if key in late and late[key].digest != use.digest]
    if load := min(changed, key=lambda use: use.line in stores, default=None):
        story = f"{place(*load.line)}: rank {load.rank} reads a shared window here, and nothing "
        story += "orders that with another rank's store"
        for use in list(stores.values())[:3]:
            story += f"\n  {place(*use.line)}: rank {use.rank} stores into it"
        return story
    return None


def is_unmoved(races: Races) -> bool:
    """A short cut for a script with windows: do two hard runs end just like the normal one?

    In them the ranks take turns, in both directions, and nothing is buffered. So they stand for
    the repeat, for each slow rank, and for the run without buffering.
    """
    normal, seen = races.normal, races.normal.steering.observed
    has_more = normal.files or normal.steering.choices or seen.shared_window or seen.has_ready_sends
    if normal.result is None or has_more or not seen.has_window:
        return False
    controls = replace(races.controls, max_events=20_000 + 20 * normal.result.run.events)
    for direction in (1, -1):
        hard = Conditions(unbuffered=True, synchronized=True, turns=direction)
        trial = races.trials.run(Steering(Order({}, hard), races.full_patience), controls=controls)
        if trial.result is None or not normal.ends_like(trial) or _difference(races.outputs, trial):
            return False
    return True


def slow_ranks(races: Races) -> None:
    """Files and windows pass data without a message. Does that work only if no rank is late?"""
    normal, observed = races.normal, races.normal.steering.observed
    if normal.result is None or not (
        normal.files or observed.has_window or observed.has_ready_sends
    ):
        return
    # The others may poll while they wait, so a slow run is given up early.
    controls = replace(races.controls, max_events=20_000 + 20 * normal.result.run.events)
    for rank in range(min(races.trials.setup.p, SLOW_RANKS)):
        slow = Conditions(slow_ranks=(rank,))
        trial = races.trials.run(Steering(Order({}, slow), races.full_patience), controls=controls)
        if isinstance(trial.error, Deadlock | LimitReached):
            return
        mistakes = trial.steering.findings.mistakes
        if early := [story for (kind, _), story in mistakes.items() if kind is EARLY_READY_SEND]:
            _report(races, EARLY_READY_SEND, early[0], f"that happens if rank {rank} is slow", slow)
            return
        if trial.error and isinstance(trial.error.__cause__, OSError | EOFError):
            mistake, outcome = MISSING_BARRIER, findings.ending(trial)
            story = "it needs a file to be there, though no message says that it is"
        elif normal.steering.choices or (trial.error and observed.reads_clock):
            continue  # the search covers wildcards, and a script may rightly fail if it times out
        elif _difference(races.outputs, trial) and (
            outcome := _sure_difference(races, races.outputs, slow, Conditions())
        ):
            mistake = TIMING if trial.error else TIMING._replace(kind="output", is_note=True)
            story = "its result depends on which rank reaches a window or a file first"
            if load := _unsynchronized_load(races, slow):
                mistake, story = UNSYNCHRONIZED, load
            elif observed.shared_window:
                story += f"\n  it makes a shared window at {place(*observed.shared_window)}"
        else:
            continue
        _report(races, mistake, story, f"if rank {rank} is slow, {outcome}", slow)
        return
