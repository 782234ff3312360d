"""One run of a program: from its arguments to its verified answer and its speedup."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ncube_sim.backends.runs import Controls
from ncube_sim.errors import InputError, ProgramError, SimulationWarning, noting_warnings
from ncube_sim.inputs import values
from ncube_sim.machine.presets import DEFAULT_MACHINE, MachineLike, load_machine
from ncube_sim.program.definition import parse_options
from ncube_sim.program.loading import ProgramLike, load_program
from ncube_sim.runner.execution import run_baseline, solve
from ncube_sim.runner.instances import Instance, Recipe, given_instance
from ncube_sim.runner.reference import sequential_time
from ncube_sim.runner.rehearsal import rehearsal
from ncube_sim.runner.result import BASELINE, Result
from ncube_sim.runner.setup import Setup

IDLE_BASELINE = "the baseline took no time, so there is no speedup; does it call node.compute?"

_warm: set[Any] = set()  # the programs whose kernels are loaded


def run_program(
    program: ProgramLike,
    data: Any = None,
    *,
    p: int,
    n: int | None = None,
    seed: int = 1,
    machine: MachineLike = DEFAULT_MACHINE,
    options: Mapping[str, Any] | None = None,
    trace: bool = False,
    max_time: float | None = None,
    max_events: int | None = None,
    reference: bool = True,
    compute: str | None = None,
) -> Result:
    """Run a program on `data` (a graph, a file, ...) or on a generated input of size n.

    The answer is verified: a wrong one raises `WrongAnswer`. Without the `reference` run, there
    is no speedup.
    """
    controls = Controls(trace, max_time, max_events, compute=compute)
    setup, instance = prepare(program, data, p, n, seed, machine, options, controls)
    setup = replace(setup, reference=reference)
    with noting_warnings():
        result = measure(setup, instance)
    for warning in result.run.warnings:
        warnings.warn(warning, SimulationWarning, stacklevel=2)
    return result


def prepare(
    program: ProgramLike,
    data: Any,
    p: int,
    n: int | None,
    seed: int,
    machine: MachineLike,
    options: Mapping[str, Any] | None,
    controls: Controls,
) -> tuple[Setup, Instance]:
    """The setup and the input that `run_program`'s arguments describe."""
    found, seed = load_program(program).program, values.integer(seed, "seed", low=0)
    chosen = parse_options(found, options or {})
    setup = Setup(found, values.node_count(p), load_machine(machine), chosen, seed, controls)
    if data is not None and n is not None:
        raise InputError("give an input or n, not both")
    if data is None:
        recipe = Recipe(None if n is None else values.integer(n, "n", low=1), seed)
        recipe.check(found)
        instance = recipe.make(found, setup.all_options)
    else:
        instance = given_instance(found, data)
    return setup, instance


def _load_kernels(setup: Setup, instance: Instance) -> None:
    """By a first run that is not kept, lest their loading be measured."""
    if setup.program.main not in _warm:
        _warm.add(setup.program.main)
        with suppress(ProgramError), rehearsal(setup.program):  # the real run will fail too
            solve(setup, instance)
            if setup.program.baseline and setup.reference:
                run_baseline(setup, instance, setup.all_options)


def measure(setup: Setup, instance: Instance) -> Result:
    """The verified run, with the sequential time."""
    if setup.controls.compute == "measured" and setup.program.operations:
        _load_kernels(setup, instance)
    result = solve(setup, instance)
    time, against = sequential_time(setup, instance, result)
    if time == 0 < result.time and against == BASELINE:
        result.run.warnings.append(IDLE_BASELINE)
    trace = result.run.trace and replace(result.run.trace, sequential_time=time, title=result.title)
    run = replace(result.run, trace=trace)
    return replace(result, run=run, sequential_time=time, speedup_against=against)
