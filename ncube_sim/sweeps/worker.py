"""Turning jobs into rows. The same code runs in this process, in a pool and on a cluster."""

import json
import sys
import time
from collections.abc import Sequence
from contextlib import redirect_stdout
from typing import Any

from ncube_sim.backends.runs import ONE_AT_A_TIME
from ncube_sim.errors import InputError, ProgramError
from ncube_sim.graphs.graph import Graph
from ncube_sim.outputs import plain
from ncube_sim.program import hooks
from ncube_sim.runner.hard_inputs import Failure, nodes_for_hard_inputs, worst_failure
from ncube_sim.runner.instances import Instance, Recipe
from ncube_sim.runner.result import Result
from ncube_sim.runner.runner import measure
from ncube_sim.runner.setup import Setup
from ncube_sim.sweeps.columns import FORMAT_VERSION, TRIED, Row, option_column
from ncube_sim.sweeps.experiment import Experiment, Job

Finished = tuple[list[Row], float]  # the rows of a batch, and the seconds that it took


class Worker:
    """Runs the jobs of one experiment, and keeps the latest input for the jobs that share it."""

    def __init__(self, experiment: Experiment) -> None:
        self.experiment = experiment
        self.recipe: Recipe | None = None
        self.instances: dict[Any, Instance] = {}
        self.faults: dict[tuple[int, int | None], Failure | None] = {}

    def run(self, jobs: Sequence[Job]) -> Finished:
        """A row for each job. A job that fails gets a row with the reason."""
        with ONE_AT_A_TIME, redirect_stdout(sys.stderr):
            start = time.perf_counter()
            return [self.row(job) for job in jobs], time.perf_counter() - start

    def row(self, job: Job) -> Row:
        """The row of one job."""
        source = self.experiment.variants[job.variant].source
        try:
            setup, instance = self.prepare(job)
            fault = self._hard_input_fault(job, setup)
            if fault and fault.is_wrong_answer:
                raise ProgramError(fault.with_command(setup, source))
            result = measure(setup, instance)
            if fault:
                result.run.warnings.append(fault.with_command(setup, source))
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

    def prepare(self, job: Job) -> tuple[Setup, Instance]:
        """The setup and the input of a job."""
        variant, machine = (
            self.experiment.variants[job.variant],
            self.experiment.platforms[job.platform][0],
        )
        if variant.error:
            raise ProgramError(variant.error)
        program, recipe = variant.program, job.recipe
        setup = Setup(
            program,
            job.p,
            machine,
            variant.options,
            recipe.seed,
            self.experiment.controls,
            self.experiment.reference,
        )
        if recipe != self.recipe:
            self.recipe, self.instances = recipe, {}
        options = setup.all_options | {"p": job.p}
        key = recipe.key(program, options)
        if key not in self.instances and not variant.given:
            self.instances[key] = recipe.make(program, options)
        return setup, variant.given or self.instances[key]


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
        "generator": recipe.generator,
        "density": recipe.density,
        "degree": recipe.degree,
        "n_rule": recipe.rule,
        "compute": experiment.computation(variant),
        **platform.columns,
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
        "time_s": result.time,
        "speedup": result.speedup,
        "efficiency": result.efficiency,
        "verified": result.verified,
        "sequential_time_s": result.sequential_time,
        "speedup_against": result.speedup_against,
        "formula_speedup": formula
        and plain(hooks.call(formula, "formula", context, setup.machine)),
        "edges": result.data.m if isinstance(result.data, Graph) else None,
        "messages": run.messages,
        "bytes": run.bytes,
        "rounds": run.metrics.get("rounds"),
        "peak_memory_bytes": max(run.peak_memory),
        "fits_memory": run.fits_memory,
        "metrics": json.dumps(run.metrics) if run.metrics else None,
        "warning": _one_line("; ".join(run.warnings + no_speedup)),
        **{f"best.{name}": plain(result.options[name]) for name in result.tried},
        **{f"best.{k}{TRIED}": "; ".join(map(str, values)) for k, values in result.tried.items()},
    }
