"""`check_program`: every check, in turn."""

from collections.abc import Mapping
from dataclasses import replace
from textwrap import indent
from typing import Any

from ncube_sim.backends.runs import Controls
from ncube_sim.backends.simulated.orders import Order, Steering, patience_for
from ncube_sim.check import findings
from ncube_sim.check.findings import CheckFailed, Finding, Report
from ncube_sim.check.races import Progress, Races
from ncube_sim.check.trials import Trial, Trials, same
from ncube_sim.errors import Deadlock, LimitReached
from ncube_sim.inputs import values
from ncube_sim.machine.presets import DEFAULT_MACHINE, MachineLike
from ncube_sim.node.collectives.agreement import Disagreement
from ncube_sim.program.loading import ProgramLike
from ncube_sim.runner.instances import Instance
from ncube_sim.runner.runner import prepare
from ncube_sim.runner.setup import Setup
from ncube_sim.source.source_lines import place
from ncube_sim.trace.events import processor_name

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
) -> Report:
    """Look for the faults that one run hides, and raise `CheckFailed` if there is one.

    The arguments are those of `run_program`. Up to `orders` message orders are tried.
    """
    controls = Controls(max_events=max_events)
    setup, instance = prepare(program, data, p, n, seed, machine, options, controls)
    report = examine(setup, instance, values.integer(orders, "orders", low=1))
    if report.findings:
        raise CheckFailed(report)
    return report


def examine(
    setup: Setup, instance: Instance, orders: int, progress: Progress = lambda done, total: None
) -> Report:
    """All that can be found."""
    setup = replace(setup, controls=replace(setup.controls, compute="none"))
    trials, patience = Trials(setup, instance), patience_for(setup.controls.max_events)
    trials.settle_options()
    report = Report(options=dict(trials.setup.options))
    normal = trials.run(Steering(patience=patience))
    faults = normal.steering.faults
    report.findings += [Finding(key[0], story, ()) for key, story in faults.items()]
    if isinstance(normal.error, LimitReached):
        report.findings.append(Finding("error", findings.ending(normal), ()))
        report.exhaustive = False
        return report
    repeatable = normal.error is not None or _alike(normal, trials.run(Steering(patience=patience)))
    if not repeatable:
        cause = "two runs in the same order give different results, so results are not compared"
        report.notes.append(Finding("search", cause))
    shared = _shared_state(trials, normal) if repeatable else []
    report.findings += shared
    races = Races(trials, normal, report, repeatable)
    if normal.steering.choices:
        races.search(orders, progress)
    if normal.error is not None and not shared:
        report.findings.insert(0, _failure(normal, races.passing))
    elif normal.result and not any(key[2] == "message" for key in faults):
        (report.findings if trials.is_script else report.notes).extend(_unsafe(trials, patience))
    return report


def _alike(first: Trial, second: Trial) -> bool:
    if first.result is None or second.result is None:
        return type(first.error) is type(second.error)
    returned = first.result.run.values, second.result.run.values
    return same(first.answer, second.answer) and same(*returned)


def _failure(normal: Trial, passing: Trial | None) -> Finding:
    """The normal order fails by itself."""
    error, story, choices = normal.error, findings.ending(normal), normal.steering.choices
    kind = "deadlock" if isinstance(error, Deadlock) else "error"
    if isinstance(error, Disagreement) or str(error).startswith("nodes disagree"):
        kind = "collective"
    if passing is None:
        polling = any(each.repeated and each.taken is None for each in choices.values())
        return Finding(kind, story, ("--order", "normal") if polling else ())  # which ends
    ours, theirs = normal.steering.taken(), passing.steering.taken()
    keys = [key for key in ours if ours[key] != theirs.get(key)][:1]
    how = findings.departures(normal, passing, keys, "a passing order")
    story = f"it goes wrong in its normal order, but not in all\n{how}\n" + indent(
        f"then {story}", "  "
    )
    return Finding("race" if kind == "error" else kind, story, ())


def _shared_state(trials: Trials, normal: Trial) -> list[Finding]:
    """The variables whose sharing changes the result."""
    variables, patience = trials.variables, normal.steering.patience
    together = variables.all and trials.run(Steering(patience=patience), variables.all)
    if not together or _alike(normal, together):
        return []
    changed_by = variables.changed_by
    alone = {each: trials.run(Steering(patience=patience), [each]) for each in changed_by}
    blamed = {each: trial for each, trial in alone.items() if not _alike(normal, trial)}
    found = []
    for each, trial in (blamed or {k: together for k, v in changed_by.items() if v}).items():
        ranks = sorted(changed_by[each])
        who = ", ".join(map(processor_name, ranks[:3])) + ", ..." * (len(ranks) > 3)
        if trial.result and normal.result and same(trial.answer, normal.answer):
            now, before = (
                findings.brief(t.result and t.result.run.values) for t in (trial, normal)
            )
            outcome = f"the nodes return {now}, not {before}"
        else:
            outcome = findings.ending(trial, normal) + " (it fails if shared)" * (
                not normal.result and not trial.error
            )
        story = (
            f"{place(*each.line)}: the result depends on the module-level variable `{each}`, "
            f"which is changed by {who or 'some node'}\n"
            + indent(f"with a copy for each node, as on a real machine, {outcome}", "  ")
        )
        found.append(Finding("shared-state", story))
    return found


def _unsafe(trials: Trials, patience: int) -> list[Finding]:
    """Does the program need its sends to be buffered?"""
    if trials.is_script:  # whose buffered sends stay so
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
