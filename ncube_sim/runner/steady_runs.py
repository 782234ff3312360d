"""The extra runs of `--compute steady` and of `--memory`, and what they add to a script's run."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from ncube_sim.backends.runs import Controls, Main, Run, noise_of, with_noise
from ncube_sim.backends.simulated.simulation import execute
from ncube_sim.errors import InputError
from ncube_sim.inputs.values import format_size
from ncube_sim.machine.parameters import Machine
from ncube_sim.node.compute import Compute
from ncube_sim.program import hooks
from ncube_sim.program.scripts import runs_a_script
from ncube_sim.runner.extra_runs import ExtraRuns, MissingInput
from ncube_sim.runner.instances import Instance
from ncube_sim.runner.setup import Setup
from ncube_sim.steady.last_run import SteadyProcessor, SteadyTimes
from ncube_sim.steady.peak_memory import peak_bytes
from ncube_sim.steady.rehearsal import Rehearsal
from ncube_sim.trace.noise import Noise

_NOTABLE_SHARE = 0.25


def rehearsed(setup: Setup, instance: Instance, extra: ExtraRuns, repeats: bool = False) -> Setup:
    """The setup, after those runs. With `repeats`, all runs of it charge the same times."""
    controls = replace(setup.controls, seed=setup.seed)
    is_steady = (controls.compute or Compute.STEADY) == Compute.STEADY
    if not (runs_a_script(setup.program) and (is_steady or controls.measure_memory)):
        return setup
    if controls.steering:
        raise InputError("--order makes one run only; leave out --compute steady and --memory")
    main = hooks.bind(setup.program.main, setup.context(instance.n, setup.all_options))
    try:
        with Rehearsal(main, setup.p, setup.machine, controls, extra.process) as rehearsal:
            if is_steady:
                rehearsal.measure_alone()
            peaks = peak_bytes(rehearsal) if controls.measure_memory else None
    except MissingInput as error:
        return replace(setup, backend=partial(_measured_once, str(error)))
    return replace(setup, backend=_LastRun(rehearsal, is_steady, peaks, repeats))


def _measured_once(why: str, *arguments: Any) -> Run:
    """A back end for a script whose extra runs lack their input."""
    *others, controls = arguments
    if controls.compute != Compute.NONE:
        controls = replace(controls, compute=Compute.MEASURED)
    run = execute(*others, controls)  # type: ignore[call-arg]
    run.warnings.append(f"the script was run only once, so no time is steady: {why}")
    return run


class _LastRun:
    """A back end that uses what the earlier runs have measured."""

    def __init__(
        self, rehearsal: Rehearsal, is_steady: bool, peaks: list[int] | None, repeats: bool
    ) -> None:
        self.rehearsal, self.is_steady, self.peaks = rehearsal, is_steady, peaks
        self.repeats = repeats

    @cached_property
    def steady(self) -> SteadyTimes:
        return SteadyTimes(self.rehearsal.times, measures_again=not self.repeats)

    def __call__(
        self, main: Main, p: int, machine: Machine, shares: Any, host: None, controls: Controls
    ) -> Run:
        controls = replace(controls, started_at_ns=self.rehearsal.controls.started_at_ns)
        if self.is_steady:
            controls = replace(controls, processor=partial(SteadyProcessor, self.steady))
        run = execute(main, p, machine, shares, host, controls)
        if self.is_steady:
            run = self._with_steady_noise(run)
        if self.peaks is not None and not self._cause:
            return _with_memory(run, self.peaks, machine.memory)
        if self.peaks is not None:
            run.warnings.append(f"memory was not measured, since {self._cause}")
        return run

    @property
    def _cause(self) -> str | None:
        """Why the ranks have not run alone to their ends."""
        failure = self.rehearsal.failure
        return f"the first run failed: {failure}" if failure else self.rehearsal.stopped_because

    def _with_steady_noise(self, run: Run) -> Run:
        share, advice = self.steady.estimated_share, "use a larger input, or a quieter computer"
        once = noise_of(run)
        pause_ps = round(once.pause_ps * share) if once else 0
        if share >= _NOTABLE_SHARE:
            cause = (
                self._cause or "the ranks did other work than in the first run, as in a task farm"
            )
            advice = f"{share:.0%} of the computing is not steady, since {cause}"
            if self._cause:
                run.warnings.append(advice)
            advice = f"repeat the run on a quiet computer ({advice})"
        return with_noise(run, Noise(self.steady.noise_factor(), pause_ps, advice), run.noise)


def _with_memory(run: Run, peaks: Sequence[int], room: int | None) -> Run:
    most = max(peaks)
    if room is not None and most > room:
        run.warnings.append(
            f"the run does not fit in memory: rank {peaks.index(most)} needs {format_size(most)} "
            f"and has {format_size(room)}"
        )
    return replace(run, peak_memory=list(peaks), fits_memory=room is None or most <= room)
