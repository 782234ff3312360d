"""One run, from the command line."""

import math
import sys
from collections.abc import Iterable, Sequence
from contextlib import nullcontext, redirect_stdout
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from ncube_sim.backends.simulated.orders import Order
from ncube_sim.backends.simulated.steering import Steering, patience_for
from ncube_sim.cli import terminal
from ncube_sim.cli.options import Markup, split_settings
from ncube_sim.cli.status_line import announcing_interrupt, showing_progress
from ncube_sim.errors import InputError, Interrupted, ProgramError
from ncube_sim.outputs import check_writable, long_numbers, plain, write_csv
from ncube_sim.program.definition import Program
from ncube_sim.program.hooks import blaming
from ncube_sim.program.loading import Loaded
from ncube_sim.report.text import tables
from ncube_sim.report.text.explanation import explain
from ncube_sim.runner.hard_inputs import worst_failure
from ncube_sim.runner.instances import Instance
from ncube_sim.runner.result import Result
from ncube_sim.runner.runner import measure
from ncube_sim.runner.setup import Setup
from ncube_sim.runner.titles import title_of
from ncube_sim.sweeps.config import parse_experiment
from ncube_sim.sweeps.worker import Worker
from ncube_sim.trace.events import Trace
from ncube_sim.trace.files import save_trace, trace_writer

DEFAULT_P = 8


class Outputs(NamedTuple):
    """How to print the result, and what to write and print besides."""

    json: bool = False
    answer: Path | None = None
    trace: Path | None = None
    timeline: Path | None = None
    color_by: str = "activity"
    explain: bool = False
    markup: Markup | None = None
    to_stderr: bool = False  # print the tables to standard error
    quiet: bool = False  # print no tables, since the caller shows the result

    @property
    def needs_trace(self) -> bool:
        """Is any of them made from a trace?"""
        return bool(self.trace or self.timeline or self.explain)

    def check(self, program: str | Loaded, keys: dict[str, Any]) -> None:
        """Refuse, before the run, a file that could not be written after it."""
        own = program.files if isinstance(program, Loaded) else [program]
        inputs = [Path(str(f)) for f in (*own, keys.get("graph"), keys.get("machine")) if f]
        paths = [path for path in (self.answer, self.trace, self.timeline) if path]
        for path in paths:
            check_writable(path, inputs)
            if paths.count(path) > 1:
                raise InputError("two outputs have this name", str(path))
        if self.trace:
            trace_writer(self.trace)
        if self.timeline:
            from ncube_sim.report.timeline.picture import check_timeline

            check_timeline(self.timeline, self.color_by)

    def write_trace(self, trace: Trace) -> None:
        """Write the trace and the timeline, if they were asked for."""
        if self.trace:
            save_trace(trace, self.trace)
            terminal.say("wrote", self.trace)
        if self.timeline:
            from ncube_sim.report.timeline.picture import draw_timeline

            draw_timeline(trace, self.timeline, color_by=self.color_by)
            terminal.say("wrote", self.timeline)


def run_once(
    program: str | Loaded,
    keys: dict[str, Any],
    settings: list[str] | None,
    outputs: Outputs,
    order: str | None = None,
) -> Result:
    """Run an experiment of one run, and print it. `order` is one that `check` has printed."""
    outputs.check(program, keys)
    with redirect_stdout(sys.stderr) if outputs.json else nullcontext():
        setup, instance = prepare(program, keys, settings)
        controls = replace(setup.controls, trace=outputs.needs_trace, keep_output=outputs.quiet)
        setup = replace(setup, controls=controls)
        setup = _replaying(setup, order) if order else setup
        is_hard = keys.get("generator") in setup.program.problem.hard_inputs
        tries_hard_inputs = not (is_hard or order)
        try:
            with showing_progress(), announcing_interrupt(outputs.trace, outputs.timeline):
                fault = worst_failure(setup) if tries_hard_inputs else None
                result = measure(setup, instance)
        except (ProgramError, Interrupted) as stop:
            error = stop.error if isinstance(stop, Interrupted) else stop
            error.status = error.status if error is stop else 130
            if error.trace:
                title = error.trace.title or title_of(setup, instance, setup.all_options)
                outputs.write_trace(replace(error.trace, title=title))
            raise error from error.__cause__
    if fault:
        result.run.warnings.append(fault.with_command(setup, str(program)))
        result = replace(result, fails_on=fault.name)
    present(setup, result, outputs)
    return result


def _replaying(setup: Setup, order: str) -> Setup:
    """As under `check`: nothing is measured, and there is no reference run."""
    patience, compute = patience_for(setup.controls.max_events), setup.controls.compute or "none"
    steering = partial(Steering, Order.parse(order), patience)
    controls = replace(setup.controls, steering=steering, compute=compute)
    return replace(setup, controls=controls, reference=False)


def run_real(
    program: str | Loaded, keys: dict[str, Any], settings: list[str] | None, outputs: Outputs
) -> None:
    """As `run_once`, on rank 0 of real processes, whose number gives p."""
    from ncube_sim.runner import mpi_run

    if outputs.needs_trace:
        raise InputError("only a simulated run has a trace; leave out --backend mpi")
    outputs.check(program, keys)
    with redirect_stdout(sys.stderr) if outputs.json else nullcontext():
        setup, instance = prepare(program, keys, settings)
        p = mpi_run.nodes_of_ranks(setup.program)
        if "p" in keys and setup.p != p:
            raise InputError(f"mpiexec started {p} nodes, not {setup.p}; leave out -p", "-p")
        result = mpi_run.measure_real(replace(setup, p=p), instance)
    title = title_of(replace(setup, p=p), instance, result.options, "MPI")
    present(setup, replace(result, title=title, machine=None), outputs, measured=True)


def prepare(
    program: str | Loaded, keys: dict[str, Any], settings: list[str] | None
) -> tuple[Setup, Instance]:
    """The setup and the input that the command line describes."""
    options, parameters = split_settings(settings)
    table = {"programs": [program], "p": None, "options": options, **keys}
    experiment = parse_experiment(table, machine_changes=parameters, usual_p=DEFAULT_P)
    if len(experiment) > 1 or any(len(each) > 1 for each in experiment.node_counts.values()):
        raise InputError(
            "`run` and `check` take one value of each setting, and one --args; for several, use "
            "`ncube-sim sweep` (and write a fraction with a point, not a decimal comma)"
        )
    terminal.say_all("note", experiment.notes)
    setup, instance = Worker(experiment).prepare(next(next(experiment.groups())))
    if "n" in keys and "p" not in keys and (experiment.recipes[0].n or math.inf) <= setup.p:
        terminal.say("note", f"-n is the input's size; the number of ranks is -p, here {setup.p}")
    return replace(setup, machine=experiment.platforms[0].named()), instance


def present(setup: Setup, result: Result, outputs: Outputs, measured: bool = False) -> None:
    """Print the result, and write the files. `measured` says that it ran on real processes."""
    terminal.say_all("warning", result.run.warnings)
    try:
        _print(setup, result, outputs, measured)
    finally:  # also if the reader of a pipe has gone, as `head` does
        if outputs.answer:
            with blaming("tabulate"), long_numbers():
                write_csv(outputs.answer, _answer_rows(setup.program, result))
            terminal.say("wrote", outputs.answer)
        if result.run.trace:
            outputs.write_trace(result.run.trace)


def _print(setup: Setup, result: Result, outputs: Outputs, measured: bool) -> None:
    trace = result.run.trace
    if outputs.json:
        explained = {"explanation": explain(trace).figures} if trace and outputs.explain else {}
        terminal.show_json(tables.result_json(result, setup.machine, measured) | explained)
    elif not outputs.quiet:
        parts = list(explain(trace).sections) if trace and outputs.explain else []
        parts.insert(2, tables.result_table(result))  # after the verdict and the lines
        sys.stdout.flush()
        with redirect_stdout(sys.stderr) if outputs.to_stderr else nullcontext():
            terminal.show(*parts, markup=outputs.markup)


def _answer_rows(program: Program, result: Result) -> Iterable[Sequence[Any]]:
    if program.problem.tabulate:
        return program.problem.tabulate(result.data, result.answer)
    if program.collect is None and result.run.host_value is None:
        return [("rank", "value"), *enumerate(plain(result.run.values, keep_nan=True))]
    answer = plain(result.answer, keep_nan=True)
    return [("index", "value"), *enumerate(answer if isinstance(answer, list) else [answer])]
