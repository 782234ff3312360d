"""The reference run, whose time t_0 a speedup is against: the baseline, or the program at p = 1."""

from dataclasses import replace

from ncube_sim.backends.runs import Controls
from ncube_sim.errors import InputError, ProgramError
from ncube_sim.program import hooks
from ncube_sim.runner.execution import run_baseline, solve
from ncube_sim.runner.instances import Instance
from ncube_sim.runner.rehearsal import rehearsal
from ncube_sim.runner.result import BASELINE, OWN_RUN, Result
from ncube_sim.runner.setup import Setup

Reference = tuple[float | None, str | None]  # t_0, and what it is the time of


def sequential_time(setup: Setup, instance: Instance, result: Result) -> Reference:
    """The reference for `result`. It is worked out once for each input."""
    if not setup.reference:
        return None, None
    baseline, known = setup.program.baseline, instance.sequential_times
    context = {**setup.context(instance.n, result.options), "p": 1}
    used = hooks.named(baseline, context) if baseline else setup.options
    key = (
        baseline or setup.program.main,
        setup.machine,
        setup.seed,
        repr(used),
        setup.controls.compute,
    )
    if key not in known and baseline:
        untraced = replace(setup, controls=replace(setup.controls, trace=False))
        with rehearsal(setup.program, result.run.warnings):
            known[key] = run_baseline(untraced, instance, result.options).time, BASELINE
    elif key not in known:
        known[key] = _own_time(setup, instance, result)
    return known[key]  # type: ignore[no-any-return]


def _own_time(setup: Setup, instance: Instance, result: Result) -> Reference:
    """Many programs make no sense on one node; those get no speedup, rather than an error."""
    if setup.p == 1:
        return result.time, OWN_RUN
    # With a limit, since it may poll for ever.
    controls = Controls(
        max_events=1_000_000 + 10 * result.run.events, compute=setup.controls.compute
    )
    try:
        with rehearsal(setup.program, result.run.warnings):
            return solve(replace(setup, p=1, controls=controls), instance).time, OWN_RUN
    except (InputError, ProgramError):
        return None, None
