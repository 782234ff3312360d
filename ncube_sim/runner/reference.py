"""The reference run, whose time t_0 a speedup is against: the baseline, or the program at p = 1."""

from dataclasses import replace
from typing import NamedTuple

from ncube_sim.backends.runs import Controls
from ncube_sim.errors import InputError, Interrupted, ProgramError
from ncube_sim.program import hooks
from ncube_sim.runner.execution import run_baseline, solve
from ncube_sim.runner.extra_runs import ExtraRuns, MissingInput
from ncube_sim.runner.instances import Instance
from ncube_sim.runner.printed_metrics import TIME
from ncube_sim.runner.result import BASELINE, OWN_RUN
from ncube_sim.runner.setup import Setup
from ncube_sim.runner.steady_runs import rehearsed

# On one node, a program may wait or work for ever. So that run has limits, unless the user's apply.
_MOST_POLLS, _MOST_EVENTS = 1_000_000, 20_000_000


class Reference(NamedTuple):
    """t_0 and what it is the time of; or else why there is none."""

    time: float | None = None
    against: str | None = None
    failure: str | None = None
    error: ProgramError | None = None  # a fault of the baseline itself, which is to be raised


def reference_for(
    setup: Setup, instance: Instance, options: hooks.Context, extra: ExtraRuns
) -> Reference | None:
    """It is run once for each input. None means that the run itself, at p = 1, will serve."""
    if not setup.reference:
        return Reference()
    baseline = setup.program.baseline
    if baseline and TIME in (setup.controls.metrics or ()):
        return Reference(
            failure="the time is one that the program prints, and its baseline's is not"
        )
    if setup.p == 1 and not baseline:
        return instance.references.get(key_of(setup, instance, options))
    if (key := key_of(setup, instance, options)) not in instance.references:
        instance.references[key] = _run(setup, instance, options, extra)
    return instance.references[key]  # type: ignore[no-any-return]


def key_of(setup: Setup, instance: Instance, options: hooks.Context) -> object:
    """It is equal for the runs on one input that can share a reference."""
    baseline = setup.program.baseline
    context = {**setup.context(instance.n, options), "p": 1}
    used = repr(hooks.named(baseline, context) if baseline else setup.options)
    program = setup.first_loaded or setup.program
    return program.baseline or program.main, setup.machine, setup.seed, used, setup.controls.compute


def _run(setup: Setup, instance: Instance, options: hooks.Context, extra: ExtraRuns) -> Reference:
    """It is traced if the run is, so that Ctrl-C can still show how far it came."""
    baseline, given = setup.program.baseline, setup.controls
    name = "the baseline" if baseline else "the run at p = 1"
    try:
        if baseline:
            with extra.process():
                return Reference(run_baseline(setup, instance, options).time, BASELINE)
        alone = replace(setup, p=1, controls=_limits_alone(given, setup.p))
        result = solve(rehearsed(alone, instance, extra), instance, extra.process)
        return Reference(result.time, OWN_RUN)
    except Interrupted as stop:
        note = f"this was {name}, which comes first and gives the speedup; --no-reference skips it"
        stop.error.warnings = [*stop.error.warnings, note]
        stop.error.trace = stop.error.trace and replace(stop.error.trace, title=name)
        raise
    except MissingInput as error:
        return Reference(failure=f"{name} lacks its input: {error}")
    except InputError as error:
        if baseline:
            raise
        return Reference(failure=f"{name} is refused: {error}")
    except ProgramError as error:
        error.trace, cause = None, f"{name} fails: {str(error).splitlines()[0]}"
        return Reference(failure=cause, error=error if baseline else None)


def _limits_alone(given: Controls, p: int) -> Controls:
    """One node does the work of p. It may take ten times what the user's limits allow them all."""
    events = 10 * given.max_events if given.max_events else None
    seconds = None if given.max_time is None else 10 * p * given.max_time
    most_events, most_polls = events or _MOST_EVENTS, events or _MOST_POLLS
    limits = Controls(given.trace, seconds, most_events, max_polls=most_polls)
    return replace(limits, compute=given.compute, metrics=given.metrics)
