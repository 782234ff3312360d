"""Turning jobs into rows. The same code runs in this process, in a pool and on a cluster."""

import sys
import time
from collections.abc import Sequence
from contextlib import nullcontext, redirect_stdout
from contextvars import Context
from dataclasses import replace
from functools import cache

from ncube_sim.backends.runs import ONE_AT_A_TIME
from ncube_sim.errors import InputError, ProgramError
from ncube_sim.outputs import plain, printable
from ncube_sim.program import hooks
from ncube_sim.program.definition import Program
from ncube_sim.program.reloading import fresh
from ncube_sim.program.scripts import runs_a_script
from ncube_sim.runner.extra_runs import is_built_in
from ncube_sim.runner.hard_inputs import Failure, nodes_for_hard_inputs, worst_failure
from ncube_sim.runner.instances import Inputs, Instance, Recipe, given_instance
from ncube_sim.runner.printed_metrics import kept_output
from ncube_sim.runner.result import Result
from ncube_sim.runner.runner import measure
from ncube_sim.runner.scratch.folder import ScratchFolder
from ncube_sim.runner.setup import Setup
from ncube_sim.sweeps.columns import FORMAT_VERSION, PRINTED, TRIED, Row, option_column
from ncube_sim.sweeps.experiment import Experiment, Job
from ncube_sim.sweeps.quantities import OUTPUT, PROBLEM, QUANTITIES
from ncube_sim.sweeps.settings import Role, with_role

Finished = tuple[list[Row], float]  # the rows of a batch, and the seconds that it took

_KEPT_CHARACTERS = 5000  # of the start of a script's output, and of its end


class Worker:
    """Runs the jobs of one experiment, and keeps the latest input for the jobs that share it."""

    def __init__(self, experiment: Experiment, is_extra: bool = False) -> None:
        self.experiment, self.is_extra = experiment, is_extra
        self._scratch = cache(ScratchFolder)  # it is deleted with the worker
        self.recipe: Recipe | None = None
        self.inputs = Inputs()
        self.faults: dict[tuple[int, int | None], Failure | None] = {}

    def run(self, jobs: Sequence[Job]) -> Finished:
        """A row for each job. A job that fails gets a row with the reason."""
        with ONE_AT_A_TIME, redirect_stdout(sys.stderr):
            start = time.perf_counter()
            rows = [Context().run(self.row, job) for job in jobs]
            return rows, time.perf_counter() - start

    def close(self) -> None:
        """Delete the scratch folder now."""
        if self._scratch.cache_info().currsize:
            self._scratch().remove()
        self._scratch.cache_clear()

    def row(self, job: Job) -> Row:
        """The row of one job. Nothing that an earlier job has done can change it."""
        with kept_output(runs_a_script(self.experiment.variants[job.variant].program)) as texts:
            row = self._row(job)
        text = printable("".join(texts)).strip()
        if len(text) > 2 * _KEPT_CHARACTERS:
            text = f"{text[:_KEPT_CHARACTERS]}\n[...]\n{text[-_KEPT_CHARACTERS:]}"
        return row | {OUTPUT: text or None}

    def _row(self, job: Job) -> Row:
        variant = self.experiment.variants[job.variant]
        is_plain = is_built_in(variant.program) and not variant.sources
        try:
            with nullcontext() if is_plain else fresh(variant.program, variant.sources) as program:
                setup, instance = self.prepare(job, program)
                setup = replace(setup, scratch=self._scratch, is_extra=self.is_extra)
                fault = self._hard_input_fault(job, setup)
                if fault and fault.is_wrong_answer:
                    raise ProgramError(fault.with_command(setup, variant.source))
                result = measure(setup, instance)
                if fault:
                    result.run.warnings.append(fault.with_command(setup, variant.source))
                return settings_row(self.experiment, job) | _outcome(setup, result)
        except (InputError, ProgramError) as error:
            warnings = _one_line("; ".join(getattr(error, "warnings", ())))
            return failed_row(self.experiment, job, str(error)) | {"warning": warnings}
        except MemoryError:
            return failed_row(self.experiment, job, "the simulator ran out of memory")

    def _hard_input_fault(self, job: Job, setup: Setup) -> Failure | None:
        """The hard inputs are tried once for each program and p, unless the run is on one."""
        if job.recipe.generator in setup.program.problem.hard_inputs:
            return None
        key = job.variant, nodes_for_hard_inputs(setup)
        if key not in self.faults:
            self.faults[key] = worst_failure(setup)
        return self.faults[key]

    def prepare(self, job: Job, anew: Program | None = None) -> tuple[Setup, Instance]:
        """The setup and the input of a job. `anew` is its program, if that was loaded again."""
        experiment, recipe = self.experiment, job.recipe
        variant, machine = experiment.variants[job.variant], experiment.platforms[job.platform][0]
        if variant.error:
            raise ProgramError(variant.error)
        program, controls = anew or variant.program, experiment.controls
        setup = Setup(program, job.p, machine, variant.options, recipe.seed, controls)
        setup = replace(setup, reference=experiment.reference, first_loaded=variant.program)
        if recipe != self.recipe:
            self.recipe, self.inputs = recipe, Inputs()
        if variant.given is None:
            return setup, self.inputs.for_run(setup, recipe)
        file = variant.given_file
        if file and file.exists() and program.problem.read is not variant.program.problem.read:
            read_anew = given_instance(program, file)
            return setup, replace(read_anew, references=variant.given.references)
        return setup, variant.given


def settings_row(experiment: Experiment, job: Job) -> Row:
    """The part of a row that says what was run."""
    variant, platform = experiment.variants[job.variant], experiment.platforms[job.platform]
    recipe = job.recipe
    return {
        "program": variant.program.name,
        "n": variant.given.n if variant.given else recipe.size(variant.program),
        "p": job.p,
        "seed": recipe.seed,
        "machine": platform.machine.name,
        "format_version": FORMAT_VERSION,
        PROBLEM: variant.program.problem.name,
        **{key: getattr(recipe, key) for key in with_role(Role.INPUT)},
        "n_rule": recipe.rule,
        **experiment.charging(variant),
        **platform.columns,
        **({PRINTED: " ".join(names)} if (names := experiment.controls.metrics) else {}),
        **{option_column(name): plain(value) for name, value in variant.options.items()},
    }


def failed_row(experiment: Experiment, job: Job, reason: str) -> Row:
    """The row of a job that gave no answer, or a wrong one."""
    return settings_row(experiment, job) | {"verified": False, "error": _one_line(reason)}


def _one_line(text: str) -> str | None:
    return " | ".join(line.strip() for line in text.splitlines()) or None


def _outcome(setup: Setup, result: Result) -> Row:
    run, formula = result.run, setup.program.formula
    context = {**result.options, "n": result.n, "p": result.p}
    failure = result.no_speedup_because
    no_speedup = [f"no speedup, since {failure}"] if failure else []
    return {
        **{name: run.metrics.get(name) for name in setup.controls.metrics or ()},
        **{each.column: each.of(result) for each in QUANTITIES if each.of},
        "formula_speedup": formula
        and plain(hooks.call(formula, "formula", context, setup.machine)),
        "warning": _one_line("; ".join(run.warnings + no_speedup)),
        **{f"best.{name}": plain(result.options[name]) for name in result.tried},
        **{f"best.{k}{TRIED}": "; ".join(map(str, values)) for k, values in result.tried.items()},
    }
