"""Simulating the measured runs of scripts, and predicting them on nearby machines.

A script's time may be one that it prints, so it cannot be read off a critical path. But each run
is rehearsed once, and then repeats exactly. So a second run with one constant changed gives the
slope for that constant.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ncube_sim.analysis.calibration.constants import Constant, flat_parameters, with_values
from ncube_sim.analysis.calibration.measurements import Measurement
from ncube_sim.analysis.calibration.model import Floats
from ncube_sim.backends.runs import Controls
from ncube_sim.errors import ProgramError
from ncube_sim.machine.parameters import Machine
from ncube_sim.runner.execution import solve
from ncube_sim.runner.extra_runs import ExtraRuns
from ncube_sim.runner.instances import Inputs, Instance
from ncube_sim.runner.setup import Setup
from ncube_sim.runner.steady_runs import rehearsed

_STEP = 0.1  # of a constant's value


def _key(row: Measurement) -> str:
    return repr((row.program.name, row.options, row.recipe, row.p, row.compute))


class ScriptRuns:
    """The rehearsed runs. They are extra runs, whose scratch folders last as long as `stack`."""

    def __init__(
        self,
        rows: Sequence[Measurement],
        machine: Machine,
        metrics: Mapping[str, str],
        stack: ExitStack,
        tick: Callable[[], None],
    ) -> None:
        self._runs: dict[str, tuple[Setup, Instance]] = {}
        arguments = {str(number): row.options for number, row in enumerate(rows)}
        self._extra, self._tick = stack.enter_context(ExtraRuns(rows[0].program, arguments)), tick
        for key, row in {_key(row): row for row in rows}.items():
            assert row.recipe is not None
            controls = Controls(compute=row.compute, metrics=metrics)
            setup = Setup(row.program, row.p, machine, row.options, row.recipe.seed, controls)
            instance = Inputs().for_run(setup, row.recipe)
            self._runs[key] = rehearsed(setup, instance, self._extra, repeats=True), instance
            tick()

    def times(self, rows: Sequence[Measurement], machine: Machine) -> Floats:
        """The time of each row on that machine."""
        times = {}
        for key in dict.fromkeys(map(_key, rows)):
            setup, instance = self._runs[key]
            try:
                result = solve(replace(setup, machine=machine), instance, self._extra.process)
            except ProgramError as error:
                raise ProgramError(f"{setup.program.name} at p = {setup.p}: {error}") from error
            times[key] = result.time
            self._tick()
        return np.array([times[_key(row)] for row in rows])


class ScriptModel:
    """The measurements as simulated on one machine, and as straight lines in the constants."""

    def __init__(
        self,
        runs: ScriptRuns,
        rows: Sequence[Measurement],
        machine: Machine,
        chosen: Sequence[Constant],
    ) -> None:
        self._runs, self._rows, self._machine, self._chosen = runs, rows, machine, chosen
        self._values = self._values_in(flat_parameters(machine))
        self.times = runs.times(rows, machine)

    def _values_in(self, parameters: Mapping[str, Any]) -> Floats:
        return np.array([parameters[each.name] for each in self._chosen], float)

    @cached_property
    def slopes(self) -> Floats:
        """A row for each measurement, and a column for each constant."""
        columns = []
        for constant, value in zip(self._chosen, self._values, strict=True):
            other = with_values(self._machine, [constant], [value * (1 - _STEP) or _STEP])
            step = flat_parameters(other)[constant.name] - value
            columns.append((self._runs.times(self._rows, other) - self.times) / (step or np.inf))
        return np.column_stack(columns)

    def predict(self, machine: Mapping[str, Any], costs: Mapping[str, float]) -> Floats:
        """The time of each measurement."""
        change = self._values_in(machine) - self._values
        return self.times + self.slopes @ change if change.any() else self.times
