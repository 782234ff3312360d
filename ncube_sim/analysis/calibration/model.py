"""Simulating a list of measurements, and predicting them on nearby machines."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncube_sim.analysis.calibration.linear_forms import FIXED, Form, linear_form, price
from ncube_sim.analysis.calibration.measurements import QUANTITIES, Measurement, rival_run
from ncube_sim.backends.runs import Controls
from ncube_sim.graphs.generators import PAPER_DENSITIES
from ncube_sim.machine.parameters import Machine
from ncube_sim.program.definition import Program
from ncube_sim.program.loading import load_program
from ncube_sim.runner.execution import run_baseline, solve
from ncube_sim.runner.instances import Instance, Recipe
from ncube_sim.runner.setup import Setup
from ncube_sim.trace.events import INSTRUCTION

Floats = NDArray[np.float64]


def all_costs(machine: Machine, measurements: Sequence[Measurement]) -> dict[str, float]:
    """The cost of every operation that the programs declare, on `machine`."""
    declared = {op.name: op.instructions for each in measurements for op in each.program.operations}
    return {**declared, **machine.costs, INSTRUCTION: 1}


class LinearModel:
    """The measurements as simulated on one machine, and on any other with the same paths."""

    def __init__(
        self,
        measurements: Sequence[Measurement],
        machine: Machine,
        graphs: int,
        tick: Callable[[], None] = lambda: None,
    ) -> None:
        self.measurements = measurements
        runs = _Runs(machine, all_costs(machine, measurements), graphs)
        forms: dict[int, list[tuple[Form, Form]]] = {}
        for index in sorted(range(len(measurements)), key=lambda i: measurements[i].n):
            forms[index] = [runs.pair(measurements[index], graph) for graph in range(graphs)]
            tick()
        flat = [form for i in sorted(forms) for pair in forms[i] for form in pair]
        self.terms = sorted({term for form in flat for term in form})
        counts = [[form.get(term, 0.0) for term in self.terms] for form in flat]
        self.counts = np.reshape(counts, (len(measurements), graphs, 2, len(self.terms)))
        self.quantities = np.array([each.quantity for each in measurements])
        self.p = np.array([[each.p] for each in measurements])

    def predict(self, machine: Mapping[str, Any], costs: Mapping[str, float]) -> Floats:
        """The value of each measurement, as a mean over the graphs."""
        times = self.counts @ np.array([price(term, machine, costs) for term in self.terms])
        times = np.maximum(times, 1e-15)
        predicted = np.empty(len(times))
        for name, quantity in QUANTITIES.items():
            rows = self.quantities == name
            each = quantity.value(times[rows, :, 0], times[rows, :, 1], self.p[rows])
            predicted[rows] = each.mean(axis=1)
        return predicted


class _Runs:
    """Traced runs on one machine, none made twice. Only the inputs of the latest n are kept."""

    def __init__(self, machine: Machine, costs: Mapping[str, float], graphs: int) -> None:
        self.machine, self.costs, self.graphs = machine, costs, graphs
        self.n = 0
        self.instances: dict[Any, Instance] = {}
        self.forms: dict[Any, Form] = {}

    def pair(self, measured: Measurement, graph: int) -> tuple[Form, Form]:
        """The run that was measured, and the one that it is relative to."""
        if measured.n != self.n:
            self.n, self.instances, self.forms = measured.n, {}, {}
        program, options, p = measured.program, measured.options, measured.p
        run = self.form(program, options, p, graph)
        if rival := rival_run(measured.quantity, program.name, options):
            other = program if rival[0] == program.name else load_program(rival[0]).program
            return run, self.form(other, rival[1], p, graph)
        if QUANTITIES[measured.quantity].reference == "baseline":
            return run, self.form(program, options, None, graph)
        return run, {FIXED: 1.0}

    def form(self, program: Program, options: Mapping[str, Any], p: int | None, graph: int) -> Form:
        """Of a run on p nodes, or of the baseline if p is None."""
        setup = Setup(program, p or 1, self.machine, options, graph + 1, Controls(trace=True))
        key = program.name, repr(setup.all_options), p, graph
        if key not in self.forms:
            instance = self.instance(setup, graph)
            run = (
                solve(setup, instance).run
                if p
                else run_baseline(setup, instance, setup.all_options)
            )
            assert run.trace is not None
            self.forms[key] = linear_form(run.trace, self.costs)
        return self.forms[key]

    def instance(self, setup: Setup, graph: int) -> Instance:
        """Dense graphs get evenly spaced densities, so that a few stand for the whole range."""
        low, high = PAPER_DENSITIES
        dense = setup.program.problem.graphs == "dense"
        density = low + (high - low) * (graph + 0.5) / self.graphs if dense else None
        recipe = Recipe(self.n, setup.seed, density=density)
        options = setup.all_options | {"p": setup.p}
        key = recipe.key(setup.program, options)
        if key not in self.instances:
            self.instances[key] = recipe.make(setup.program, options)
        return self.instances[key]
