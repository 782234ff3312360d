"""The fit: simulate, solve on the critical paths, and repeat until the paths stop changing."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

from ncube_sim.analysis.calibration import constants
from ncube_sim.analysis.calibration.measurements import QUANTITIES, Measurement
from ncube_sim.analysis.calibration.model import Floats, LinearModel, all_costs
from ncube_sim.machine.parameters import Machine

_MOST_ROUNDS = 8
_MOST_FOLDS = 10
_PINNED = 0.25  # a constant is pinned down if its standard error is below this part of it


class Model(Protocol):
    """Some measurements, as simulated on one machine."""

    def predict(self, machine: Mapping[str, Any], costs: Mapping[str, float]) -> Floats:
        """Their values on a machine near to that one."""


@dataclass(frozen=True)
class Fitted:
    """One constant after the fit. `error` is its standard error from the data alone."""

    constant: constants.Constant
    value: float
    error: float

    @property
    def verdict(self) -> str:
        """Whether the data determine its value."""
        if self.constant.is_on_bound(self.value):
            return "at its bound"
        scale = 1 if self.constant.name.endswith("_share") else self.value
        if self.error > _PINNED * scale and self.error > 0.005 * min(
            self.constant.high, 10 * self.constant.spread
        ):
            return "not pinned down"
        return "pinned down"

    @property
    def is_pinned_down(self) -> bool:
        """Do the data determine its value?"""
        return self.verdict == "pinned down"


@dataclass(frozen=True)
class Calibration:
    """The machine, and each measurement as simulated on it and on a machine fitted without it."""

    machine: Machine
    constants: list[Fitted]
    measurements: Sequence[Measurement]
    simulated: Floats
    held_out: Floats | None

    def errors(self) -> dict[str, dict[str, float | str | None]]:
        """For each table, the mean absolute error: a fraction for times and speedups."""
        report: dict[str, dict[str, float | str | None]] = {}
        measured = np.array([each.value for each in self.measurements])
        for table, quantity in dict.fromkeys((m.table, m.quantity) for m in self.measurements):
            rows = np.array([(m.table, m.quantity) == (table, quantity) for m in self.measurements])
            scale = measured[rows] if QUANTITIES[quantity].relative else 1
            fitted, held_out = (
                None if each is None else float(np.mean(abs(each[rows] - measured[rows]) / scale))
                for each in (self.simulated, self.held_out)
            )
            name = table if table not in report else f"{table} {quantity}"
            report[name] = {"quantity": quantity, "cells": int(rows.sum())}
            report[name] |= {"fitted": fitted, "cross_validated": held_out}
        return report


def calibrate(
    measurements: Sequence[Measurement],
    base: Machine,
    names: Iterable[str] | None = None,
    graphs: int = 2,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Calibration:
    """Fit the constants `names` of `base`, and cross-validate by leaving out each n in turn."""
    ticks, total = count(1), (_MOST_ROUNDS + 2) * len(measurements)

    def model_of(rows: Sequence[Measurement], machine: Machine) -> Model:
        return LinearModel(rows, machine, graphs, lambda: progress(next(ticks), total))

    return fit(measurements, base, constants.choose_constants(base, measurements, names), model_of)


def fit(
    measurements: Sequence[Measurement],
    base: Machine,
    chosen: list[constants.Constant],
    model_of: Callable[[Sequence[Measurement], Machine], Model],
) -> Calibration:
    """As `calibrate`, with a function that simulates some of the measurements on a machine."""
    problem = _Problem(measurements, base, chosen)

    def simulate(values: Floats, rows: Sequence[Measurement]) -> tuple[Model, Floats]:
        machine = constants.with_values(base, chosen, values)
        model = model_of(rows, machine)
        return model, model.predict(constants.flat_parameters(machine), all_costs(machine, rows))

    everything = np.ones(len(measurements), bool)
    values = problem.start
    model, simulated = simulate(values, measurements)
    step = 1.0
    for _ in range(_MOST_ROUNDS):
        trial = values + step * (problem.solve(model, values, everything) - values)
        new_model, new_simulated = simulate(trial, measurements)
        gain = 1 - problem.loss(new_simulated, trial) / problem.loss(simulated, values)
        if gain > 0:
            values, model, simulated = trial, new_model, new_simulated
        else:  # other paths took over on the way
            step /= 2
        if abs(gain) < 1e-3:
            break
    folds = _folds(measurements)
    held_out = np.empty(len(measurements))
    for fold in folds:
        rows = [each for each, inside in zip(measurements, fold, strict=True) if inside]
        held_out[fold] = simulate(problem.solve(model, problem.start, ~fold), rows)[1]
    machine = constants.with_values(base, chosen, values)
    final = {**constants.flat_parameters(machine), **machine.costs}
    errors = problem.standard_errors(model, values)
    fitted = [Fitted(c, final[c.name], float(e)) for c, e in zip(chosen, errors, strict=True)]
    return Calibration(machine, fitted, measurements, simulated, held_out if folds else None)


def _folds(measurements: Sequence[Measurement]) -> list[NDArray[np.bool_]]:
    """By n or, if there is only one, by p. None if there is only one of each."""
    for keys in ([each.n or 0 for each in measurements], [each.p for each in measurements]):
        ranks = np.unique(keys, return_inverse=True)[1] % _MOST_FOLDS
        if ranks.max() > 0:
            return [ranks == rank for rank in range(ranks.max() + 1)]
    return []


class _Problem:
    """Robust least squares within bounds, with a weak pull towards the starting values."""

    def __init__(
        self, measurements: Sequence[Measurement], base: Machine, chosen: list[constants.Constant]
    ) -> None:
        self.chosen = chosen
        self.parameters, self.costs = constants.flat_parameters(base), all_costs(base, measurements)
        self.measured = np.array([each.value for each in measurements])
        kinds = [QUANTITIES[each.quantity] for each in measurements]
        scale = np.where([kind.relative for kind in kinds], self.measured, 1)
        self.unit = np.array([kind.tolerance for kind in kinds]) * scale
        self.start, self.low, self.high, self.spread = (
            np.array([getattr(each, name) for each in chosen], float)
            for name in ("start", "low", "high", "spread")
        )

    def errors_of(self, model: Model, values: Floats) -> Floats:
        parameters, costs = constants.split(self.chosen, values)
        predicted = model.predict(self.parameters | parameters, self.costs | costs)
        return np.asarray((predicted - self.measured) / self.unit)

    def penalties(self, values: Floats) -> Floats:
        machine = self.parameters | constants.split(self.chosen, values)[0]
        excess = [1000 * constants.excess_share(machine, part) for part in ("alpha", "byte")]
        return np.concatenate(((values - self.start) / self.spread, excess))

    def loss(self, simulated: Floats, values: Floats) -> float:
        residuals = np.append((simulated - self.measured) / self.unit, self.penalties(values))
        return float(np.sum(np.sqrt(1 + residuals**2) - 1)) + 1e-12

    def solve(self, model: Model, values: Floats, rows: NDArray[np.bool_]) -> Floats:
        def residuals(scaled: Floats) -> Floats:
            trial = scaled * self.spread
            return np.append(self.errors_of(model, trial)[rows], self.penalties(trial))

        bounds = self.low / self.spread, self.high / self.spread
        first = np.clip(values / self.spread, *bounds)
        solution = least_squares(residuals, first, bounds=bounds, loss="soft_l1").x
        return np.asarray(solution * self.spread)

    def standard_errors(self, model: Model, values: Floats) -> Floats:
        """Each measurement is taken to be as uncertain as its tolerance, or its error if larger."""
        here, steps = self.errors_of(model, values), 1e-5 * np.diag(self.spread)
        slopes = np.column_stack(
            [(self.errors_of(model, values + step) - here) / 1e-5 for step in steps]
        )
        slopes /= np.maximum(1, abs(here))[:, None]
        covariance = np.linalg.inv(slopes.T @ slopes + 1e-6 * np.eye(len(values)))
        return np.asarray(np.sqrt(np.diag(covariance)) * self.spread)
