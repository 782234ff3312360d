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
from ncube_sim.runner.execution import run_baseline
from ncube_sim.runner.instances import Inputs, Recipe
from ncube_sim.runner.runner import extra_run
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
        runs = _Runs(machine, all_costs(machine, measurements), graphs)
        forms: dict[int, list[tuple[Form, Form]]] = {}
        for index in sorted(range(len(measurements)), key=lambda i: measurements[i].n or 0):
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
        self.n: int | None = 0
        self.inputs = Inputs()
        self.forms: dict[Any, Form] = {}

    def pair(self, measured: Measurement, graph: int) -> tuple[Form, Form]:
        """The run that was measured, and the one that it is relative to."""
        if measured.n != self.n:
            self.n, self.inputs, self.forms = measured.n, Inputs(), {}
        program, options, p = measured.program, measured.options, measured.p
        recipe = measured.recipe or self.usual_recipe(program, graph)
        run = self.form(program, options, p, recipe)
        if rival := rival_run(measured.quantity, program.name, options):
            other = program if rival[0] == program.name else load_program(rival[0]).program
            return run, self.form(other, rival[1], p, recipe)
        if QUANTITIES[measured.quantity].reference == "baseline":
            return run, self.form(program, options, None, recipe)
        return run, {FIXED: 1.0}

    def form(
        self, program: Program, options: Mapping[str, Any], p: int | None, recipe: Recipe
    ) -> Form:
        """Of a run on p nodes, or of the baseline if p is None."""
        setup = Setup(program, p or 1, self.machine, options, recipe.seed, Controls(trace=True))
        key = program.name, repr(setup.all_options), p, recipe
        if key not in self.forms:
            instance = self.inputs.for_run(setup, recipe)
            with setup.extra_runs() as extra:
                if p:
                    run = extra_run(setup, instance, extra).run
                else:
                    with extra.process():
                        run = run_baseline(setup, instance, setup.all_options)
            assert run.trace is not None
            self.forms[key] = linear_form(run.trace, self.costs)
        return self.forms[key]

    def usual_recipe(self, program: Program, graph: int) -> Recipe:
        """Dense graphs get evenly spaced densities, so that a few stand for the whole range."""
        low, high = PAPER_DENSITIES
        density = low + (high - low) * (graph + 0.5) / self.graphs
        is_dense = program.problem.graphs == "dense"
        return Recipe(self.n, graph + 1, density=density if is_dense else None)
