"""`check_program`: every check, in turn."""

import math
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from textwrap import indent
from time import monotonic
from typing import Any

from ncube_sim.backends.runs import ONE_AT_A_TIME, Controls
from ncube_sim.backends.simulated.memory import check_room
from ncube_sim.backends.simulated.steering import Steering, patience_for
from ncube_sim.backends.simulated.watchdog import INTERRUPT
from ncube_sim.check import conditions, findings
from ncube_sim.check.buffering import Buffering
from ncube_sim.check.findings import CheckFailed, Finding, Report
from ncube_sim.check.outputs import Outputs
from ncube_sim.check.races import Progress, Races
from ncube_sim.check.shared_state import shared_state
from ncube_sim.check.trials import OutOfTime, Trial, Trials
from ncube_sim.errors import Deadlock, InputError, LimitReached, ProgramError, SimulationWarning
from ncube_sim.inputs import values
from ncube_sim.machine.presets import DEFAULT_MACHINE, MachineLike
from ncube_sim.node.checking import Conditions
from ncube_sim.node.collectives.agreement import CollectiveDeadlock, Disagreement
from ncube_sim.node.mistakes import COLLECTIVE, DEADLOCK, LOST_MESSAGE, RACE
from ncube_sim.program.loading import ProgramLike
from ncube_sim.runner import hard_inputs
from ncube_sim.runner.extra_runs import RUN_AGAIN, MissingInput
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
    time_limit: float | None = None,
) -> Report:
    """Look for the faults that one run hides, such as races and unsafe sends.

    Args:
        program: A coroutine, a `Program`, a built-in program's name, or the path of a Python
            file or an mpi4py script.
        data: The input. Without it, one of size `n` is generated.
        p: The number of ranks.
        n: The size of the generated input.
        seed: The seed for the input, and for the choice of orders.
        machine: A preset's name, a machine file or a `Machine`.
        options: The program's options. A script's arguments go in `{"args": "..."}`.
        orders: The most message orders to try.
        max_events: Stop each run after so many events.
        max_time: Stop the first run at this simulated time, in seconds.
        time_limit: Start no further run after so many seconds on this computer.

    Returns:
        The report, if it has no fault.

    Raises:
        CheckFailed: There is a fault. Its `report` has all findings.
        InputError: The program needs something that is not simulated, so it was not checked.

    Examples:
        >>> async def main(node):
        ...     return await node.allreduce(node.rank)
        >>> check_program(main, p=4).exhaustive
        True
    """
    seconds = None if time_limit is None else values.seconds(time_limit, "time_limit")
    controls = Controls(max_time=max_time, max_events=max_events)
    with ONE_AT_A_TIME:
        with loading_for_check():
            setup, instance = prepare(program, data, p, n, seed, machine, options, controls)
        orders = values.integer(orders, "orders", low=1)
        report = examine(setup, instance, orders, time_limit=seconds)
    if report.stopped_by == INTERRUPT:
        raise KeyboardInterrupt(str(CheckFailed(report)))
    for warning in report.warnings:
        warnings.warn(warning, SimulationWarning, stacklevel=2)
    if report.findings:
        raise CheckFailed(report)
    return report


def examine(
    setup: Setup,
    instance: Instance,
    orders: int,
    progress: Progress = lambda done, total: None,
    time_limit: float | None = None,
) -> Report:
    """Make every check, and report what is found. After Ctrl-C, report what has been found."""
    deadline = math.inf if time_limit is None else monotonic() + time_limit
    check_room(setup.program.main, setup.p, checked=True)
    setup = replace(setup, controls=replace(setup.controls, compute="none"))
    with setup.extra_runs() as extra:
        trials = Trials(setup, instance, extra)
        report = Report(options=dict(trials.setup.options))
        report.not_checked += _steps(trials) + _limits(trials)
        try:
            _examine(trials, report, orders, progress, deadline)
        except (KeyboardInterrupt, OutOfTime) as stop:
            report.stopped_by = "the time limit" if isinstance(stop, OutOfTime) else INTERRUPT
            report.exhaustive = False
        except MissingInput as error:
            raise InputError(f"not checked: {error}") from None
    report.warnings += extra.outside.warnings(RUN_AGAIN)
    return report


_ONE_RUN = "in each run: deadlocks, collectives that disagree, and what is never completed"
_MPI_CALLS = "in each run: arguments, Init and Finalize, handles, pending buffers, and windows"
_HARD_INPUTS = "the problem's hard inputs"
_SHARED_STATE = "module-level variables that the ranks share"
_CONDITIONS = "early reads of a pending buffer, hash seeds, and a slow rank at a file or a window"
_BUFFERING = "sends that are not buffered"
_ORDERS = "other orders of the messages"
_BUFFERING_IN_ORDERS = "those orders without buffering"


def _steps(trials: Trials) -> list[str]:
    """The steps of a check in words. Each moves to `report.checked` when it is done."""
    if trials.is_script:
        return [_ONE_RUN, _MPI_CALLS, _CONDITIONS, _BUFFERING, _ORDERS, _BUFFERING_IN_ORDERS]
    hard = [_HARD_INPUTS] if hard_inputs.nodes_for_hard_inputs(trials.setup) else []
    return [_ONE_RUN, *hard, _SHARED_STATE, _BUFFERING, _ORDERS]


def _limits(trials: Trials) -> list[str]:
    limits = [f"any other input, and any p other than {trials.setup.p}"]
    if trials.is_script:
        limits.append("whether the results are the ones you want; add `assert` lines for that")
        limits.append("all the orders in which ranks could reach a window or a file")
    return limits


def _done(report: Report, step: str, detail: str = "") -> None:
    if step in report.not_checked:
        report.not_checked.remove(step)
        report.checked.append(step + detail)


def _examine(
    trials: Trials, report: Report, orders: int, progress: Progress, deadline: float
) -> None:
    patience = patience_for(trials.setup.controls.max_events)
    normal = trials.run(Steering(patience=patience))
    trials.deadline = deadline
    _refuse_if_not_checkable(trials, normal)
    for (mistake, _), story in normal.steering.findings.mistakes.items():
        report.add(mistake, story, ())
    _done(report, _ONE_RUN)
    _done(report, _MPI_CALLS)
    if normal.result and not (normal.result.verified or trials.is_script):
        report.not_checked.append("whether the answer is right, since nothing verifies it")
    if isinstance(normal.error, LimitReached):
        report.findings.append(Finding("error", findings.ending(normal), ()))
        report.exhaustive = False
    elif normal.error is not None:
        _explain_failure(Races(trials, normal, report, Outputs(normal), True), orders, progress)
    else:
        _try_hard_inputs(trials, report)
        _look_further(trials, normal, report, orders, progress)


def _try_hard_inputs(trials: Trials, report: Report) -> None:
    """The first failure is a finding, and it names the other inputs that fail."""
    p = hard_inputs.nodes_for_hard_inputs(trials.setup)
    if found := list(hard_inputs.failures(trials.setup, trials.extra.process)):
        first, story = found[0], found[0].story
        if others := [each.name for each in found[1:]]:
            story += f"\n  it also fails on: {', '.join(others)}"
        story += "\n  if it is not meant for such an input, let `distribute` raise InputError"
        kind = "wrong answer" if first.is_wrong_answer else "error"
        report.findings.append(Finding(kind, story, first.flags))
    names = ", ".join(trials.setup.program.problem.hard_inputs)
    _done(report, _HARD_INPUTS, f", each in one order at p = {p}: {names}")


def _refuse_if_not_checkable(trials: Trials, normal: Trial) -> None:
    if normal.not_simulated:
        raise InputError(f"not checked: {normal.not_simulated}")
    if normal.error:
        _refuse_missing_module(normal.error)


def _refuse_missing_module(error: ProgramError) -> None:
    if isinstance(error.__cause__, ModuleNotFoundError):
        advice = "install it in the environment of ncube-sim, and check again"
        raise InputError(f"not checked: {str(error).splitlines()[0]}; {advice}") from error


@contextmanager
def loading_for_check() -> Iterator[None]:
    """A module that is not installed here is no fault of the program's."""
    try:
        yield
    except ProgramError as error:
        _refuse_missing_module(error)
        raise


def _explain_failure(races: Races, orders: int, progress: Progress) -> None:
    """The normal order fails. Shared variables may be the cause, and another order may pass."""
    report, shared = races.report, []
    try:
        shared = shared_state(races.trials, races.normal)
        report.findings += shared
        if races.normal.steering.choices:
            races.search(orders, progress)
    finally:
        if not shared:
            _add_failure(report, races.normal, races.passing)


def _add_failure(report: Report, normal: Trial, passing: Trial | None) -> None:
    error, story, choices = normal.error, findings.ending(normal), normal.steering.choices
    mistake = DEADLOCK if isinstance(error, Deadlock) else None
    if isinstance(error, Disagreement | CollectiveDeadlock):
        mistake = COLLECTIVE
    if passing is not None:
        ours, theirs = normal.steering.taken(), passing.steering.taken()
        keys = [key for key in ours if ours[key] != theirs.get(key)][:1]
        how = findings.departures(normal, passing, keys, "a passing order")
        then = indent(f"then {story}", "  ")
        story = f"it goes wrong in its normal order, but not in all\n{how}\n{then}"
        report.add(mistake or RACE, story, ())
        return
    polling = any(each.repeated and each.taken is None for each in choices.values())
    replay = ("--order", "normal") if polling else ()
    if mistake:
        report.add(mistake, story, replay)
    else:
        report.findings.append(Finding("error", story, replay))


def _look_further(
    trials: Trials, normal: Trial, report: Report, orders: int, progress: Progress
) -> None:
    """The normal order ends well. The quick checks come first, and the long searches last."""
    outputs = Outputs(normal)
    is_unmoved = conditions.is_unmoved(Races(trials, normal, report, outputs, True))
    repeat = normal if is_unmoved else trials.run(Steering(patience=normal.steering.patience))
    outputs.ignore_what_differs_in(repeat)
    if repeatable := normal.ends_like(repeat):
        report.findings += shared_state(trials, normal)
        _done(report, _SHARED_STATE)
    else:
        cause = "two runs in the same order give different results, so results are not compared"
        report.notes.append(Finding("search", cause))
    races = Races(trials, normal, report, outputs, repeatable)
    if trials.is_script and repeatable:
        if normal.steering.observed.reads_clock:
            outputs.ignore_what_differs_in(conditions.under(races, Conditions(fast_clock=True)))
        conditions.early_reads(races)
        conditions.shared_hash_seed(races)
        if not (report.findings or is_unmoved):
            conditions.slow_ranks(races)
        if not report.findings:
            conditions.same_names(races)
        _done(report, _CONDITIONS)
    buffering = Buffering(trials, normal, report, outputs, compare=False)
    # A message that is never received would deadlock, and has been reported already.
    loses_messages = any(
        key[0].why == LOST_MESSAGE.why for key in normal.steering.findings.mistakes
    )
    is_safe = is_unmoved or not (loses_messages or buffering.in_normal_order())
    _done(
        report, _BUFFERING, ", and collectives that wait for all ranks" if trials.is_script else ""
    )
    if not normal.steering.choices:
        _done(report, _ORDERS, ": there are none")
        report.not_checked = [each for each in report.not_checked if each != _BUFFERING_IN_ORDERS]
        return
    races.search(orders, progress)
    paced = f", and {races.paced:,} with one rank very slow or very fast" if races.paced else ""
    _done(report, _ORDERS, f": {report.orders:,}{paced}")
    if trials.is_script and is_safe and not report.findings:
        buffering.in_other_orders(orders, progress)
        _done(report, _BUFFERING_IN_ORDERS)
