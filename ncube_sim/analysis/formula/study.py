"""The runs behind a formula: those that it is fitted to, and the larger ones that test it."""

import warnings
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout, suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from io import StringIO
from itertools import islice, pairwise, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ncube_sim import limits
from ncube_sim.analysis.formula import fitting
from ncube_sim.analysis.formula.counts import Counts, counts_of
from ncube_sim.analysis.formula.terms import Sum, value_of
from ncube_sim.backends.runs import ONE_AT_A_TIME
from ncube_sim.errors import InputError, InputWarning, ProgramError
from ncube_sim.machine.parameters import Machine
from ncube_sim.program.node_counts import Rule, allows
from ncube_sim.runner.extra_runs import RUN_AGAIN, ExtraRuns
from ncube_sim.runner.runner import extra_run
from ncube_sim.sweeps.experiment import Experiment, Job
from ncube_sim.sweeps.worker import Worker

MOST_ERROR = 0.2  # a formula that misses some run by more is no formula
_FEWEST_RUNS = 3


class Sample(NamedTuple):
    """One run, or the median of its repeats. `fitted` is false for a run that tests the formula."""

    n: int | None
    p: int
    time: float
    counts: Counts
    fitted: bool


@dataclass(frozen=True)
class Study:
    """The runs, and the three sums that are fitted to them. Computation is in instructions."""

    name: str
    machine: Machine
    takes_p: Rule
    samples: list[Sample]
    start_ups: Sum
    bytes: Sum
    instructions: Sum

    @property
    def computation(self) -> Sum:
        """In seconds."""
        return {term: c / (1e6 * self.machine.mips) for term, c in self.instructions.items()}

    @cached_property
    def time(self) -> Sum:
        """The whole time, in seconds."""
        whole = dict(self.computation)
        for part, seconds in ((self.start_ups, self.machine.alpha), (self.bytes, self.machine.t_c)):
            whole |= {term: whole.get(term, 0) + c * seconds for term, c in part.items()}
        return whole

    def predicted(self, n: int | None, p: int) -> float:
        """The formula's time."""
        return float(value_of(self.time, n or 1, p))

    def worst_error(self, fitted: bool) -> float:
        """The largest relative error on the runs that were fitted, or on those left out."""
        own = [each for each in self.samples if each.fitted == fitted and each.time]
        return max((abs(self.predicted(s.n, s.p) / s.time - 1) for s in own), default=0.0)

    @property
    def exact(self) -> bool:
        """Does it give every run's time?"""
        return max(self.worst_error(True), self.worst_error(False)) < fitting.EXACT

    @property
    def fits(self) -> bool:
        """Is it close enough to every run to be of use?"""
        return max(self.worst_error(True), self.worst_error(False)) <= MOST_ERROR

    def fastest_p(self, n: int | None) -> tuple[int, bool]:
        """The best p by the formula, and whether it is only the largest p that was considered.

        The answer continues the list of p that was given. It never has more nodes than the formula
        has units of work.
        """
        counts = sorted({each.p for each in self.samples})
        work = (n or limits.NODES) ** max((term.n for term in self.time), default=0)
        most = min(limits.NODES, max(work if work > 1 else limits.NODES, *counts))
        choices = _series(counts, most)
        best_first = choices[np.argsort(value_of(self.time, n or 1, choices), kind="stable")]
        best, largest = (
            next(p for p in map(int, order) if allows(self.takes_p, p))
            for order in (best_first, choices[::-1])
        )
        return best, best == largest


def study(experiment: Experiment, progress: Callable[[int, int], None]) -> Study:
    """Make the experiment's runs, fit them, and then make larger runs for the test."""
    templates = {replace(each, n=None) for each in experiment.recipes}
    if len(experiment.variants) > 1 or len(experiment.platforms) > 1 or len(templates) > 1:
        raise InputError("a formula is for one program, machine and value of each setting")
    (variant,), worker, template = experiment.variants, Worker(experiment), templates.pop()
    if template.rule or variant.given:
        raise InputError(
            "a formula needs generated inputs, with a plain list of sizes such as 16..128"
        )
    program = variant.program
    sizes = sorted({each.size(program) or 0 for each in experiment.recipes})
    counts = sorted({job.p for group in experiment.groups() for job in group})
    given = list(product(sizes, counts))
    if len(given) < _FEWEST_RUNS:
        raise InputError("a formula needs more runs; give lists, such as -n 16..128 -p 2..16")
    larger = _larger(sizes, counts, program.takes_p)
    samples: list[Sample] = []

    def sample(n: int, p: int, fitted: bool) -> None:
        runs = []
        for seed in experiment.seeds:
            recipe = replace(template, n=n or None, seed=seed)
            setup, instance = worker.prepare(Job(0, recipe, 0, 0, p))
            setup = replace(setup, controls=replace(setup.controls, trace=True))
            trace = extra_run(setup, instance, extra).run.trace
            assert trace is not None
            runs.append((trace.time, counts_of(trace)))
        samples.append(Sample(n or None, p, *sorted(runs)[len(runs) // 2], fitted))
        progress(len(samples), len(given) + len(larger))

    extra = ExtraRuns(program, experiment.variants[0].options)
    with ONE_AT_A_TIME, redirect_stdout(StringIO()), extra:
        for n, p in given:
            try:
                sample(n, p, fitted=True)
            except ProgramError as error:
                where = f"n = {n}, p = {p}" if n else f"p = {p}"
                raise ProgramError(f"{where}: {error}") from error
        for n, p in larger:
            with suppress(InputError, ProgramError):  # the program need not take these
                sample(n, p, fitted=False)
    for warning in extra.outside.warnings(RUN_AGAIN):
        warnings.warn(warning, InputWarning, stacklevel=2)
    if all(each.fitted for each in samples):
        samples[-1] = samples[-1]._replace(fitted=False)
    return _fitted(program.name, experiment.platforms[0].machine, program.takes_p, samples)


def _larger(sizes: Sequence[int], counts: Sequence[int], rule: Rule) -> list[tuple[int, int]]:
    """The corners one step beyond the given runs: a larger n, a larger p, and both."""
    n, p = sizes[-1], counts[-1]
    more_n = [2 * n] if len(sizes) > 1 else []
    beyond = (q for q in _series(counts, limits.NODES).tolist() if q >= 2 * p and allows(rule, q))
    more_p = list(islice(beyond, len(counts) > 1))
    return list(product([n, *more_n], [p, *more_p]))[1:]


def _series(counts: Sequence[int], most: int) -> NDArray[np.int64]:
    """The values of p up to `most` that continue a list such as 4, 16, 64; or else all values."""
    steps = {Fraction(b, a) for a, b in pairwise(counts)}
    if all(each.bit_count() == 1 for each in counts) and len(steps) > 1:
        steps = {Fraction(2)}
    if len(steps) != 1 or (step := steps.pop()).denominator > 1:
        return np.arange(counts[0], most + 1)
    powers = (counts[0] * step.numerator**k for k in range(most.bit_length()))
    return np.array([p for p in powers if p <= most])


def _fitted(name: str, machine: Machine, rule: Rule, samples: list[Sample]) -> Study:
    used = [each for each in samples if each.fitted]
    n, p, times = np.array([(each.n or 1, each.p, each.time) for each in used], float).T
    times = np.maximum(times, 1e-12)
    start_ups, nbytes, seconds, _ = np.array([each.counts for each in used], float).T
    speed = 1e6 * machine.mips
    of_alpha = fitting.fit(n, p, start_ups, times / (machine.alpha or 1))
    of_t_c = fitting.fit(n, p, nbytes, times / (machine.t_c or 1))
    instructions = fitting.fit(n, p, seconds * speed, times * speed)
    return Study(name, machine, rule, samples, of_alpha, of_t_c, instructions)
