"""One run of a program: distribute, simulate, collect, verify, and compare with t_0."""

import io
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import redirect_stdout
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

import numpy as np

from ncube_sim.errors import InputError, ProgramError, SimulationWarning, WrongAnswer
from ncube_sim.experiments import hooks
from ncube_sim.experiments.instances import Instance, Recipe, given_instance
from ncube_sim.experiments.program import BEST, Program, parse_options, settings, takes_data
from ncube_sim.experiments.registry import ProgramLike, load_program
from ncube_sim.experiments.verdicts import objection
from ncube_sim.graphs.graph import Graph
from ncube_sim.inputs import values
from ncube_sim.machine import places
from ncube_sim.machine.parameters import Machine
from ncube_sim.machine.payloads import size_of, snapshot
from ncube_sim.machine.presets import DEFAULT_MACHINE, MachineLike, load_machine
from ncube_sim.machine.runs import Controls, Run
from ncube_sim.machine.simulation import execute

Backend = Callable[..., Run]  # with the arguments of `execute`

BASELINE, OWN_RUN = "baseline", "p=1"
IDLE_BASELINE = "the baseline took no time, so there is no speedup; does it call node.compute?"
_LARGEST_CUBE_TRIED = 2**12


@dataclass(frozen=True)
class Result:
    """A finished run. `verified` is None if the program has no verifier."""

    program: str
    n: int | None
    p: int
    seed: int
    options: dict[str, Any]  # as run, with "best" replaced by the value found
    run: Run = field(repr=False)
    data: Any = field(repr=False)
    answer: Any = field(repr=False)
    summary: Any
    verified: bool | None
    sequential_time: float | None = None
    speedup_against: str | None = None  # "baseline", or "p=1" for the program's own one-node run

    @property
    def time(self) -> float:
        """Simulated seconds."""
        return self.run.time

    @property
    def speedup(self) -> float | None:
        """t_0 / t_p, if both are known and above zero."""
        return self.sequential_time / self.time if self.sequential_time and self.time else None

    @property
    def efficiency(self) -> float | None:
        """Speedup / p."""
        return self.speedup and self.speedup / self.p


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
) -> Result:
    """Run a program on `data` (a graph, a file, ...) or on a generated input of size n.

    The answer is verified: a wrong one raises `WrongAnswer`.
    """
    found, seed = load_program(program).program, values.integer(seed, "seed", low=0)
    chosen = parse_options(found, options or {})
    controls = Controls(trace, max_time, max_events)
    setup = Setup(found, values.cube_size(p), load_machine(machine), chosen, seed, controls)
    if data is not None and n is not None:
        raise InputError("give an input or n, not both")
    if data is None:
        recipe = Recipe(None if n is None else values.integer(n, "n", low=1), seed)
        recipe.check(found)
        instance = recipe.make(found, setup.all_options)
    else:
        instance = given_instance(found, data)
    result = setup.measure(instance)
    for warning in result.run.warnings:
        warnings.warn(warning, SimulationWarning, stacklevel=2)
    return result


@dataclass(frozen=True)
class Setup:
    """Everything about a run but its input."""

    program: Program
    p: int
    machine: Machine
    options: Mapping[str, Any]
    seed: int = 1
    controls: Controls = field(default_factory=Controls)
    backend: Backend = execute

    @property
    def all_options(self) -> dict[str, Any]:
        """The options given, and the defaults of the rest."""
        defaults = {name: option.default for name, option in settings(self.program).items()}
        return {**defaults, **self.options}

    def measure(self, instance: Instance) -> Result:
        """Solve, and add the sequential time."""
        result = self.solve(instance)
        time, against = self._sequential_time(instance, result)
        if time == 0 < result.time and against == BASELINE:
            result.run.warnings.append(IDLE_BASELINE)
        trace = result.run.trace and replace(result.run.trace, sequential_time=time)
        run = replace(result.run, trace=trace)
        return replace(result, run=run, sequential_time=time, speedup_against=against)

    def solve(self, instance: Instance) -> Result:
        """The verified run; the fastest one, if an option is "best"."""
        options = self.all_options
        tries = [
            option.candidates(instance.n or 0, self.p)
            if option.candidates and options[name] == BEST
            else [options[name]]
            for name, option in settings(self.program).items()
        ]
        runs = (self._once(instance, dict(zip(options, o, strict=True))) for o in product(*tries))
        return min(runs, key=lambda result: result.time)

    def _context(self, instance: Instance, options: hooks.Context) -> dict[str, Any]:
        return {**options, "n": instance.n, "p": self.p, "seed": self.seed}

    def _once(self, instance: Instance, options: dict[str, Any]) -> Result:
        program, data, context = self.program, instance.data, self._context(instance, options)
        with hooks.seeded(self.seed):
            shares = self._shares(data, context)
            if shares and not (program.distribute and isinstance(data, Graph)):
                shares = list(map(_own, shares))  # they may be views of the input, or overlap
            main, host = hooks.bind(program.main, context), self._host(data, context)
            run = self.backend(main, self.p, self.machine, shares, host, self.controls)
            try:
                answer = self._answer(data, run, context)
                verified = self._verify(data, answer, run, context)
                summary = self._summary(data, answer)
            except ProgramError as error:
                error.trace = run.trace and replace(run.trace, error=str(error))
                raise
        if not run.fits_memory:
            run.warnings[-1] += self._memory_advice(data, context)
        return Result(
            program.name,
            instance.n,
            self.p,
            self.seed,
            options,
            run,
            data,
            answer,
            summary,
            verified,
        )

    def _shares(self, data: Any, context: hooks.Context) -> Sequence[Any] | None:
        program, p = self.program, context["p"]
        wanted = hooks.slots(program.main, context)[1:]
        if program.distribute:
            with hooks.blaming("distribute"):
                shares = list(hooks.call(program.distribute, "distribute", context, _own(data)))
            if len(shares) != p:
                raise ProgramError(
                    f"{places.definition(program.distribute)}: distribute must return a share for "
                    f"each of the {p} nodes, not {len(shares)}"
                )
            return shares
        if not wanted:
            return None
        if data is None and not takes_data(program):
            raise ProgramError(
                f"{places.definition(program.main)}: nothing fills the parameter '{wanted[0]}'; "
                "give it a default to make it an option, or define `generate(n, seed)` or "
                "`distribute(graph, p)` to make it this node's share of the input"
            )
        items = data.edges if isinstance(data, Graph) else data
        is_bundle = isinstance(items, tuple) and any(
            isinstance(item, list | dict | np.ndarray) for item in items
        )
        if is_bundle or not isinstance(items, list | tuple | range | str | bytes | np.ndarray):
            what = "tuple of several inputs" if is_bundle else type(data).__name__
            raise ProgramError(f"a {what} cannot be cut into shares; define `distribute(data, p)`")
        return [items[len(items) * r // p : len(items) * (r + 1) // p] for r in range(p)]

    def _host(self, data: Any, context: hooks.Context) -> Any:
        host = self.program.host
        return host and _with_data(host, data, context)

    def _answer(self, data: Any, run: Run, context: hooks.Context) -> Any:
        if self.program.collect:
            return hooks.call(self.program.collect, "collect", context, _own(data), run)
        return run.values[0] if run.host_value is None else run.host_value

    def _verify(self, data: Any, answer: Any, run: Run, context: hooks.Context) -> bool | None:
        verify = self.program.problem.verify
        if verify is None:
            return None
        if why := objection(verify, context, _own(data), answer):
            others = any(value is not None for value in run.values[1:])
            if others and not self.program.collect and run.host_value is None:
                why += "\n  the answer was node 0's value alone; `collect(data, run)` can join all"
            raise WrongAnswer(f"{self.program.name} gave a wrong answer: {why}")
        return True

    def _summary(self, data: Any, answer: Any) -> Any:
        summarize = self.program.problem.summarize
        with hooks.blaming("summarize"):
            return dict(summarize(data, answer)) if summarize else answer

    def _memory_advice(self, data: Any, context: hooks.Context) -> str:
        """Name the smallest cube in which every share of the input leaves some room."""
        memory, p = self.machine.memory or 0, 1
        while p <= max(self.p, _LARGEST_CUBE_TRIED):
            try:
                shares = self._shares(data, {**context, "p": p})
            except (InputError, ProgramError):  # the program does not work at this p
                shares = [bytes(memory)]
            if shares is None:
                return ""
            if max(map(size_of, shares)) < memory:
                rest = ", so working arrays and queued messages are the cause" * (p <= self.p)
                return f"; the smallest cube that holds the input is p = {p}{rest}"
            p *= 2
        return f"; no cube up to p = {p // 2} holds the input"

    def run_baseline(self, instance: Instance, options: hooks.Context) -> Run:
        """The sequential program, on one node."""
        assert self.program.baseline is not None
        context = {**self._context(instance, options), "p": 1}
        with hooks.seeded(self.seed):
            main = _with_data(self.program.baseline, instance.data, context)
            return self.backend(main, 1, self.machine, None, None, self.controls)

    def _sequential_time(
        self, instance: Instance, result: Result
    ) -> tuple[float | None, str | None]:
        baseline, known = self.program.baseline, instance.sequential_times
        context = {**self._context(instance, result.options), "p": 1}
        used = hooks.named(baseline, context) if baseline else self.options
        key = (baseline or self.program.main, self.machine, self.seed, repr(used))
        if key not in known and baseline:
            untraced = replace(self, controls=replace(self.controls, trace=False))
            known[key] = untraced.run_baseline(instance, result.options).time, BASELINE
        elif key not in known:
            known[key] = self._own_time(instance, result)
        return known[key]  # type: ignore[no-any-return]

    def _own_time(self, instance: Instance, result: Result) -> tuple[float | None, str | None]:
        """Many programs make no sense on one node; those get no speedup, rather than an error."""
        if self.p == 1:
            return result.time, OWN_RUN
        controls = Controls(max_events=1_000_000 + 10 * result.run.events)  # it may poll for ever
        try:
            with redirect_stdout(io.StringIO()):
                return replace(self, p=1, controls=controls).solve(instance).time, OWN_RUN
        except (InputError, ProgramError):
            return None, None


def _with_data(coroutine: Any, data: Any, context: hooks.Context) -> Any:
    """A host or baseline program, given the whole input if it has a parameter for it."""
    wanted = hooks.slots(coroutine, context)[1:2]
    return hooks.bind(coroutine, {**context, **{name: _own(data) for name in wanted}})


def _own(data: Any) -> Any:
    """A copy, so that a change in place reaches no verifier, other node or later run."""
    if isinstance(data, Graph):  # it is read-only
        return data
    try:
        return snapshot(data)
    except TypeError:  # it holds something that cannot be copied, such as an open file
        return data
