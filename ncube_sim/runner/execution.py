"""Running a program on one input: distribute, execute, collect and verify."""

import os
from collections.abc import Callable
from contextlib import AbstractContextManager, chdir, nullcontext
from dataclasses import replace
from typing import Any

from ncube_sim.backends.runs import Run
from ncube_sim.errors import ProgramError
from ncube_sim.process.randomness.generators import seeded
from ncube_sim.program import hooks
from ncube_sim.program.definition import Program, check_p, random_states_of
from ncube_sim.program.scripts import runs_a_script
from ncube_sim.runner.instances import Instance
from ncube_sim.runner.printed_metrics import kept_output, with_metrics
from ncube_sim.runner.result import Result
from ncube_sim.runner.setup import Setup
from ncube_sim.runner.shares import memory_advice, own_copy, share_out
from ncube_sim.runner.titles import title_of
from ncube_sim.runner.tries import searched, tries
from ncube_sim.runner.verification import verify_answer


def solve(
    setup: Setup,
    instance: Instance,
    around: Callable[[], AbstractContextManager[object]] = nullcontext,
) -> Result:
    """The verified run; the fastest one, if an option is "best". Each run is made in `around()`."""
    check_p(setup.program, setup.p)
    every = tries(setup.program, setup.all_options, instance.n, setup.p)

    def run_with(options: dict[str, Any]) -> Result:
        with around():
            return _run_once(setup, instance, options)

    fastest = min(map(run_with, every), key=lambda result: result.time)
    tried = {
        name: list({repr(each[name]): each[name] for each in every}.values())
        for name in searched(setup.program, setup.options)
    }
    return replace(fastest, tried=tried)


def run_baseline(setup: Setup, instance: Instance, options: hooks.Context) -> Run:
    """The sequential program, on one node."""
    assert setup.program.baseline is not None
    context = {**setup.context(instance.n, options), "p": 1}
    with seeded(setup.seed), chdir(os.getcwd()):
        main = _with_data(setup.program.baseline, instance.data, context)
        controls = replace(setup.controls, seed=setup.seed)
        return setup.backend(main, 1, setup.machine, None, None, controls)


def _run_once(setup: Setup, instance: Instance, options: dict[str, Any]) -> Result:
    program, data, context = setup.program, instance.data, setup.context(instance.n, options)
    with seeded(setup.seed), chdir(os.getcwd()):
        shares = share_out(program, data, context)
        main = hooks.bind(program.main, context)
        host = program.host and _with_data(program.host, data, context)
        controls = replace(setup.controls, seed=setup.seed, random_states=random_states_of(program))
        with kept_output(bool(controls.metrics)) as output:
            run = setup.backend(main, setup.p, setup.machine, shares, host, controls)
        try:
            answer = _collect(program, data, run, context)
            run = with_metrics(run, controls.metrics or {}, "".join(output))
            verified = verify_answer(program, context, own_copy(data), answer, run)
            summarize = program.problem.summarize
            with hooks.blaming("summarize"):
                summary = dict(summarize(data, answer)) if summarize else answer
        except ProgramError as error:
            error.trace = run.trace and replace(run.trace, error=str(error))
            error.warnings = run.warnings
            raise
    if run.fits_memory is False and not runs_a_script(program):
        run.warnings[-1] += memory_advice(program, data, context, setup.machine.memory or 0)
    settled = program.name, instance.n, setup.p, setup.seed, options
    title = title_of(setup, instance, options)
    result = Result(*settled, run, data, answer, summary, verified, title=title)
    return replace(result, machine=setup.machine, has_answer=not runs_a_script(program))


def _with_data(coroutine: Any, data: Any, context: hooks.Context) -> Any:
    """A host or baseline program, given the whole input if it has a parameter for it."""
    wanted = hooks.slots(coroutine, context)[1:2]
    return hooks.bind(coroutine, {**context, **{name: own_copy(data) for name in wanted}})


def _collect(program: Program, data: Any, run: Run, context: hooks.Context) -> Any:
    if program.collect:
        return hooks.call(program.collect, "collect", context, own_copy(data), run)
    return run.values[0] if run.host_value is None else run.host_value
