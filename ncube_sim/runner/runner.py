"""One run of a program: from its arguments to its verified answer and its speedup."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ncube_sim.backends.runs import ONE_AT_A_TIME, Controls
from ncube_sim.backends.simulated.memory import check_room
from ncube_sim.errors import InputError, ProgramError, SimulationWarning, noting_warnings
from ncube_sim.inputs import values
from ncube_sim.machine.presets import DEFAULT_MACHINE, MachineLike, load_machine
from ncube_sim.node.compute import Compute
from ncube_sim.program.definition import check_defaults, check_p, parse_options
from ncube_sim.program.loading import ProgramLike, load_program
from ncube_sim.program.scripts import runs_a_script, with_size
from ncube_sim.runner.execution import run_baseline, solve
from ncube_sim.runner.extra_runs import RUN_AGAIN, ExtraRuns, MissingInput
from ncube_sim.runner.instances import Inputs, Instance, Recipe, given_instance
from ncube_sim.runner.printed_metrics import WHOLE_TIME, parse_metrics
from ncube_sim.runner.reference import Reference, key_of, reference_for
from ncube_sim.runner.result import BASELINE, OWN_RUN, Result
from ncube_sim.runner.setup import Setup
from ncube_sim.runner.steady_runs import rehearsed

IDLE_BASELINE = "the baseline took no time, so there is no speedup; does it call node.compute?"
_EXTRA_WRITE = (
    "extra runs did that before this run, so if the program reads it or appends to it, name it by "
    "a relative path"
)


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
    metrics: Mapping[str, str] | None = None,
    measure_memory: bool = False,
) -> Result:
    """Run a program on an input, verify its answer, and work out its speedup.

    Args:
        program: A coroutine, a `Program`, the name of a built-in program, or the path of a Python
            file or an mpi4py script. In a notebook, `"__main__"` takes the functions of its cells.
        data: The input, as a file or a Python value. Without it, an input of size `n` is generated.
        p: The number of ranks.
        n: The size of the generated input.
        seed: The seed of the generated input, and of the ranks' random generators.
        machine: A `Machine`, the name of a preset, the path of a machine file, or a mapping of
            parameters. The default is the NCUBE/7, also for a script; the command line runs scripts
            on "switched".
        options: Values for the program's options. A script's arguments go in `{"args": "..."}`.
        trace: Whether to record a `Trace`, which is then `result.run.trace`.
        max_time: Stop the run at this simulated time, in seconds.
        max_events: Stop the run after so many sends, computations and polls.
        reference: Whether to make the sequential run too. Without it there is no speedup.
        compute: "measured" charges the CPU time that the program takes on this computer, and "none"
            measures nothing. "steady" measures a script several times, with each rank alone. It is
            the default for a script, unless `reference` is false.
        metrics: Patterns for numbers that the program prints, by name, as `--metric` takes them.
        measure_memory: Whether to measure the memory of a script's ranks, as `--memory` does.

    Returns:
        A `Result`.

    Raises:
        WrongAnswer: The verifier rejected the answer.
        ProgramError: The program failed in another way.
        InputError: An argument or a file cannot be used.

    Examples:
        >>> result = run_program("cannon", n=64, p=16, machine="textbook")
        >>> result.verified, round(result.speedup, 2)
        (True, 12.32)
    """
    controls = Controls(trace, max_time, max_events, compute=compute, keep_output=True)
    patterns = parse_metrics(metrics or {}, "metrics")
    controls = replace(controls, metrics=patterns, measure_memory=measure_memory)
    with ONE_AT_A_TIME, noting_warnings():
        setup, instance = prepare(program, data, p, n, seed, machine, options, controls)
        if runs_a_script(setup.program) and not (reference or compute):
            setup = replace(setup, controls=replace(controls, compute=Compute.MEASURED))
        result = measure(replace(setup, reference=reference), instance)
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
    found = with_size(found, chosen)
    check_defaults(found, chosen)
    setup = Setup(found, values.node_count(p), load_machine(machine), chosen, seed, controls)
    if data is not None and n is not None:
        raise InputError("give an input or n, not both")
    if data is None:
        size = None if n is None else values.integer(n, "n", low=1)
        return setup, Inputs().for_run(setup, Recipe(size, seed))
    return setup, given_instance(found, data)


def _load_kernels(setup: Setup, instance: Instance, extra: ExtraRuns) -> None:
    """Make a first run that is not kept, so that the loading of kernels is not measured."""
    if setup.controls.compute == Compute.MEASURED and setup.program.operations:
        with suppress(ProgramError, MissingInput):  # the real run will fail too, and report it
            options = solve(setup, instance, extra.process).options
            if setup.program.baseline and setup.reference:
                with extra.process():
                    run_baseline(setup, instance, options)


def extra_run(setup: Setup, instance: Instance, extra: ExtraRuns) -> Result:
    """The run that `measure` would make, without its speedup. It leaves nothing behind."""
    _load_kernels(replace(setup, reference=False), instance, extra)
    return solve(rehearsed(setup, instance, extra), instance, extra.process)


def measure(setup: Setup, instance: Instance) -> Result:
    """The verified run, with its speedup.

    All other runs come before it, so that it is the last to write any file with an absolute path.
    """
    check_p(setup.program, setup.p)
    check_room(setup.program.main, setup.p, setup.controls.steering is not None)
    with setup.extra_runs() as extra:
        _load_kernels(setup, instance, extra)
        result = solve(setup, instance, extra.process) if setup.has_best else None
        options = result.options if result else setup.all_options
        reference = reference_for(setup, instance, options, extra)
        setup = rehearsed(setup, instance, extra)
        if result is None or not extra.built_in:
            tried = result.tried if result else {}
            around = extra.process if setup.is_extra else extra.whole_input
            result = replace(solve(replace(setup, options=options), instance, around), tried=tried)
    result.run.warnings.extend(
        extra.outside.warnings(RUN_AGAIN if setup.is_extra else _EXTRA_WRITE)
    )
    if reference is None:
        reference = Reference(result.time, OWN_RUN)
        instance.references[key_of(setup, instance, options)] = reference
    return with_speedup(result, reference)


def with_speedup(result: Result, reference: Reference) -> Result:
    """The result, with t_0. If the baseline had a fault, that is raised."""
    time, against, failure, error = reference
    if error:
        error.warnings = list(dict.fromkeys([*result.run.warnings, *error.warnings]))
        raise error
    if time == 0 < result.time and against == BASELINE:
        result.run.warnings.append(IDLE_BASELINE)
    whole = None if WHOLE_TIME in result.run.metrics else time  # a trace shows the whole run
    trace = result.run.trace and replace(
        result.run.trace, sequential_time=whole, title=result.title
    )
    result = replace(result, run=replace(result.run, trace=trace), no_speedup_because=failure)
    return replace(result, sequential_time=time, speedup_against=against)
