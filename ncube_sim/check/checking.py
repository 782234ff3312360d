"""`check_program`: every check, in turn."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from textwrap import indent
from typing import Any

from ncube_sim.backends.runs import ONE_AT_A_TIME, Controls
from ncube_sim.backends.simulated.memory import check_room
from ncube_sim.backends.simulated.orders import Order, Steering, patience_for
from ncube_sim.check import findings
from ncube_sim.check.findings import CheckFailed, Finding, Report
from ncube_sim.check.races import Progress, Races
from ncube_sim.check.shared_state import shared_state
from ncube_sim.check.trials import Trial, Trials
from ncube_sim.errors import Deadlock, InputError, LimitReached, SimulationWarning
from ncube_sim.inputs import values
from ncube_sim.machine.presets import DEFAULT_MACHINE, MachineLike
from ncube_sim.node.collectives.agreement import CollectiveDeadlock, Disagreement
from ncube_sim.program.loading import ProgramLike
from ncube_sim.runner.extra_runs import ExtraRuns
from ncube_sim.runner.instances import Instance
from ncube_sim.runner.runner import prepare
from ncube_sim.runner.setup import Setup

ORDERS = 1000


def check_program(
    program: ProgramLike,
    data: Any = None,
    *,
    p: int,
    n: int | None = None,
    seed: int = 1,
    machine: MachineLike = DEFAULT_MACHINE,
    options: Mapping[str, Any] | None = None,
    orders: int = ORDERS,
    max_events: int | None = None,
    max_time: float | None = None,
) -> Report:
    """Look for the faults that one run hides, and raise `CheckFailed` if there is one.

    The arguments are those of `run_program`. Up to `orders` message orders are tried.
    """
    controls = Controls(max_time=max_time, max_events=max_events)
    with ONE_AT_A_TIME:
        setup, instance = prepare(program, data, p, n, seed, machine, options, controls)
        report = examine(setup, instance, values.integer(orders, "orders", low=1))
    for warning in report.warnings:
        warnings.warn(warning, SimulationWarning, stacklevel=2)
    if report.findings:
        raise CheckFailed(report)
    return report


def examine(
    setup: Setup, instance: Instance, orders: int, progress: Progress = lambda done, total: None
) -> Report:
    """Make every check, and report what is found."""
    check_room(setup.program.main, setup.p, checked=True)
    setup = replace(setup, controls=replace(setup.controls, compute="none"))
    with ExtraRuns(setup.program) as extra:
        trials = Trials(setup, instance, extra)
        report = _examine(trials, orders, progress)
    if names := sorted(trials.written):
        more = f" and {len(names) - 1:,} more" * (len(names) > 1)
        report.warnings.append(
            f"the program has changed {names[0]}{more}, outside the scratch folder of the check; "
            "what is there now comes from some other order, so run the program again if you need it"
        )
    return report


def _examine(trials: Trials, orders: int, progress: Progress) -> Report:
    patience = patience_for(trials.setup.controls.max_events)
    report = Report(options=dict(trials.setup.options))
    normal = trials.run(Steering(patience=patience))
    scratch = trials.extra.scratch
    if (
        scratch
        and scratch.is_empty
        and normal.error
        and isinstance(normal.error.__cause__, OSError)
    ):
        raise InputError(f"the program cannot be checked here: {normal.error}; {scratch.advice}")
    faults = normal.steering.faults
    report.findings += [Finding(key[0], story, ()) for key, story in faults.items()]
    if isinstance(normal.error, LimitReached):
        report.findings.append(Finding("error", findings.ending(normal), ()))
        report.exhaustive = False
        return report
    repeatable = normal.error is not None or normal.ends_like(
        trials.run(Steering(patience=patience))
    )
    if not repeatable:
        cause = "two runs in the same order give different results, so results are not compared"
        report.notes.append(Finding("search", cause))
    shared = shared_state(trials, normal) if repeatable else []
    report.findings += shared
    races = Races(trials, normal, report, repeatable)
    if normal.steering.choices:
        races.search(orders, progress)
    if normal.error is not None and not shared:
        report.findings.insert(0, _failure(normal, races.passing))
    elif normal.result and not any(key[2] == "message" for key in faults):
        (report.findings if trials.is_script else report.notes).extend(_unsafe(trials, patience))
    return report


def _failure(normal: Trial, passing: Trial | None) -> Finding:
    """The finding for a run that fails in its normal order. `passing` is an order that does not."""
    error, story, choices = normal.error, findings.ending(normal), normal.steering.choices
    kind = "deadlock" if isinstance(error, Deadlock) else "error"
    if isinstance(error, Disagreement | CollectiveDeadlock):
        kind = "collective"
    if passing is None:
        polling = any(each.repeated and each.taken is None for each in choices.values())
        return Finding(kind, story, ("--order", "normal") if polling else ())
    ours, theirs = normal.steering.taken(), passing.steering.taken()
    keys = [key for key in ours if ours[key] != theirs.get(key)][:1]
    how = findings.departures(normal, passing, keys, "a passing order")
    story = f"it goes wrong in its normal order, but not in all\n{how}\n" + indent(
        f"then {story}", "  "
    )
    return Finding("race" if kind == "error" else kind, story, ())


def _unsafe(trials: Trials, patience: int) -> list[Finding]:
    """Does the program need its sends to be buffered?"""
    if trials.is_script:  # its explicit Bsend calls stay buffered
        machine = trials.setup.machine.replace(eager_limit=0)
        trial = trials.run(Steering(patience=patience), machine=machine)
        replay = "--set", "machine.eager_limit=0"
    else:
        trial = trials.run(Steering(order := Order(unbuffered=True), patience))
        replay = "--order", str(order)
    if not isinstance(trial.error, Deadlock):
        return []
    cause = "it needs its sends to be buffered, which real MPI does only for small messages"
    story = indent(f"with no buffering, {findings.ending(trial)}", "  ")
    return [Finding("unsafe-send", f"{cause}\n{story}", replay)]
