"""Fitting a machine to real runs of scripts."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from itertools import count

import numpy as np

from ncube_sim.analysis.calibration.constants import script_constants
from ncube_sim.analysis.calibration.fitting import Calibration, fit
from ncube_sim.analysis.calibration.measurements import Measurement
from ncube_sim.analysis.calibration.script_model import ScriptModel, ScriptRuns
from ncube_sim.machine.parameters import BY_LENGTH, Machine

_LENGTHS = ("10us", "100us", "1000us", "10000us", "100000us")
_GOOD_ERROR = 0.1  # with no more than this, one factor is enough
_LEAST_WEIGHT = 0.2  # a length gets a factor if that decides so much of some run's time
_CLEARLY_BETTER = 0.75


def calibrate_scripts(
    rows: Sequence[Measurement],
    base: Machine,
    names: Sequence[str] | None,
    metrics: Mapping[str, str],
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Calibration:
    """By default, fit `cpu_factor`. Where one factor is not enough, try one for each length."""
    names, ticks = names or ["cpu_factor"], count(1)
    script_constants(base, names)  # so that a wrong name is refused before any run

    def tick() -> None:
        done = next(ticks)
        progress(done, max(done + 1, 10 * len(rows)))

    with ExitStack() as stack:
        runs = ScriptRuns(rows, base, metrics, stack, tick)
        single = _fit(runs, rows, base, names)
        if "cpu_factor" not in names or _error(single) <= _GOOD_ERROR or single.held_out is None:
            return single
        lengths = _lengths_that_matter(runs, rows, single.machine)
        others = [name for name in names if name != "cpu_factor"]
        while len(lengths) > 1:
            start = _with_lengths(single.machine, lengths)
            several = _fit(runs, rows, start, [*_names(lengths), *others])
            factors = zip(lengths, several.constants, strict=False)
            if not (loose := [length for length, each in factors if not each.is_pinned_down]):
                return several if _error(several) < _CLEARLY_BETTER * _error(single) else single
            lengths.remove(loose[0])  # larger runs could depend on a factor that is only a guess
        return single


def _fit(
    runs: ScriptRuns, rows: Sequence[Measurement], base: Machine, names: Sequence[str]
) -> Calibration:
    chosen = script_constants(base, names)
    return fit(rows, base, chosen, partial(ScriptModel, runs, chosen=chosen))


def _error(found: Calibration) -> float:
    """The mean error, on runs that the fit has not seen if there are such."""
    predicted = found.simulated if found.held_out is None else found.held_out
    return float(np.mean(abs(predicted / [each.value for each in found.measurements] - 1)))


def _lengths_that_matter(
    runs: ScriptRuns, rows: Sequence[Measurement], machine: Machine
) -> list[str]:
    table = _with_lengths(machine, _LENGTHS)
    model = ScriptModel(runs, rows, table, script_constants(table, _names(_LENGTHS)))
    weights = (model.slopes * machine.slowdown / model.times[:, None]).max(axis=0)
    return [each for each, weight in zip(_LENGTHS, weights, strict=True) if weight >= _LEAST_WEIGHT]


def _with_lengths(machine: Machine, lengths: Sequence[str]) -> Machine:
    return machine.replace(cpu_factor_by_length=dict.fromkeys(lengths, machine.slowdown))


def _names(lengths: Sequence[str]) -> list[str]:
    return [f"{BY_LENGTH}.{each}" for each in lengths]
