"""Isoefficiency: the problem size at which each p reaches a given efficiency, by simulation."""

import math
import time
import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise
from statistics import fmean
from typing import Any

from ncube_sim import limits
from ncube_sim.errors import InputError, InputWarning, ProgramError
from ncube_sim.graphs.generators import PAPER_DENSITIES
from ncube_sim.inputs import values
from ncube_sim.machine.presets import DEFAULT_MACHINE, MachineLike
from ncube_sim.program.definition import takes_n
from ncube_sim.program.loading import ProgramLike
from ncube_sim.program.node_counts import allows
from ncube_sim.runner.extra_runs import RUN_AGAIN
from ncube_sim.runner.runner import IDLE_BASELINE
from ncube_sim.sweeps.config import parse_experiment
from ncube_sim.sweeps.experiment import Experiment, Job, Variant
from ncube_sim.sweeps.worker import Worker

_SIZES = ("any", "multiples", "powers")
_SIZES_HINT = "\nif p must divide n, give --sizes multiples or --sizes powers"
_PRECISION = 0.01
_NO_EFFICIENCY = 1e-12  # stands for zero, which has no inverse
_EVIDENCE_PER_NODE = 64  # below this n/p, efficiencies say nothing about large n
_SLOW_SECONDS = 15  # without `max_n`, no larger n is tried after a run this long
_DENSE_LIST_N = 4096  # a dense graph as a list of edges is millions of them


@dataclass(frozen=True)
class Isoefficiency:
    """What one p needs. If `n` is None, `reason` says why no size will do."""

    program: str
    p: int
    n: int | None
    efficiency: float  # at n or, without one, at the largest size tried
    largest_tried: int
    reason: str | None = None
    sequential_time_s: float | None = None  # the work t_0 at n


def isoefficiency(
    program: ProgramLike,
    efficiency: float,
    p: Any,
    *,
    machine: MachineLike = DEFAULT_MACHINE,
    options: Mapping[str, Any] | None = None,
    graphs: int = 1,
    max_n: int | None = None,
    sizes: str = "any",
) -> list[Isoefficiency]:
    """Find, for each p, the least n (to 1%) at which a program reaches an efficiency.

    Args:
        program: A coroutine, a `Program`, the name of a built-in program, or the path of a Python
            file or an mpi4py script. In a notebook, `"__main__"` takes the functions of its cells.
        efficiency: The target, between 0 and 1.
        p: The numbers of ranks.
        machine: A `Machine`, the name of a preset, the path of a machine file, or a mapping of
            parameters.
        options: Values for the program's options. A script's arguments go in `{"args": "..."}`.
        graphs: How many inputs to take the mean of, for each n.
        max_n: The largest n to try.
        sizes: "any", "multiples" of p, or "powers" of two, for a program that cannot take every n.

    Returns:
        A record for each p, with `p`, `n`, `efficiency`, `sequential_time_s`, `largest_tried`, and
        the `reason` if no n was found.
    """
    table = {"programs": [program], "p": p, "machine": machine, "options": options}
    return list(search(parse_experiment(table | {"graphs": graphs}), efficiency, max_n, sizes))


def search(
    experiment: Experiment, efficiency: Any, max_n: Any = None, sizes: str = "any"
) -> Iterator[Isoefficiency]:
    """The result for each variant and p of an experiment that leaves n open."""
    target = values.positive(efficiency, "efficiency")
    sizes = values.choice(sizes, "sizes", _SIZES)
    if target > 1:
        raise InputError(f"efficiency must be at most 1, not {efficiency}; write 0.5 or 50%")
    if len(experiment.platforms) > 1 or len(experiment.recipes) > 1:
        raise InputError("isoefficiency takes one machine and one kind of input at a time")
    for variant in experiment.variants:
        if variant.error:
            raise InputError(variant.error)
        if not takes_n(variant.program):
            advice = "give `main` a parameter n, or put {n} in a script's --args"
            raise InputError(f"{variant.program.name} has no size to grow; {advice}")
    for index, variant in enumerate(experiment.variants):
        trials = _Trials(experiment, index)
        most = trials.largest_n if max_n is None else values.integer(max_n, "max_n", low=1)
        replace(trials.recipe, n=most).check(variant.program)
        start = 1
        for p in sorted(experiment.node_counts[experiment.recipes[0]]):
            if not allows(variant.program.takes_p, p):
                continue
            curve = _Curve(trials, p, patient=max_n is not None)
            n = _least_size(curve, target, max(start, p), most, sizes)
            yield curve.finding(_name(variant), n, target, most)
            start = n or start
        trials.worker.close()


def work_is_quadratic(found: Sequence[Isoefficiency]) -> bool:
    """Does t_0 grow as n² in one program's findings? Woo and Sahni's n = p log p assumes that."""
    points = {each.n: each.sequential_time_s for each in found if each.n and each.sequential_time_s}
    if len(points) < 2:
        return False
    small, large = sorted(points)[-2:]
    return 1.6 < math.log(points[large] / points[small], large / small) < 2.4


def by_program(found: Sequence[Isoefficiency]) -> dict[str, list[Isoefficiency]]:
    """The findings of each program."""
    return {name: list(own) for name, own in groupby(found, lambda each: each.program)}


def _name(variant: Variant) -> str:
    return ", ".join([variant.program.name, *(f"{k} = {v}" for k, v in variant.options.items())])


class _Trials:
    """Runs of one variant. Dense graphs get one density, so that efficiency is smooth in n."""

    def __init__(self, experiment: Experiment, variant: int) -> None:
        self.worker = Worker(experiment, is_extra=True)
        self.variant, self.seeds, self.has_warned = variant, experiment.seeds, False
        self.recipe, program = experiment.recipes[0], experiment.variants[variant].program
        generator = self.recipe.graph_generator(program.problem)
        dense = generator == "dense" and self.recipe.degree is None
        if dense and self.recipe.density is None:
            self.recipe = replace(self.recipe, density=fmean(PAPER_DENSITIES))
        unlimited = _DENSE_LIST_N if dense else 2**20
        self.largest_n = limits.MATRIX_VERTICES if program.needs_matrix else unlimited

    def run(self, n: int, p: int, seed: int) -> tuple[float, float]:
        """The efficiency and t_0."""
        job = Job(0, replace(self.recipe, n=n, seed=seed), 0, self.variant, p)
        (row,), _ = self.worker.run([job])
        if row.get("error"):
            raise ProgramError(f"n = {n}, p = {p}: {row['error']}{_SIZES_HINT * (n % p > 0)}")
        if row["speedup_against"] is None:
            cause = f"{row['program']} has no baseline, and does not run on one node"
            raise InputError(f"{cause}: {row['warning']}")
        if RUN_AGAIN in (row["warning"] or "") and not self.has_warned:
            warnings.warn(row["warning"], InputWarning, stacklevel=1)
            self.has_warned = True
        return row["efficiency"] or _NO_EFFICIENCY, row["sequential_time_s"]


class _Curve:
    """The mean efficiency on p nodes as a function of n, as far as it has been tried."""

    def __init__(self, trials: _Trials, p: int, patient: bool) -> None:
        self.trials, self.p, self.patient = trials, p, patient
        self.efficiencies: dict[int, float] = {}
        self.work: dict[int, float] = {}
        self.seconds: list[float] = []  # what each size took on this computer

    def __call__(self, n: int) -> float:
        if n not in self.efficiencies:
            start = time.perf_counter()
            runs = [self.trials.run(n, self.p, seed) for seed in self.trials.seeds]
            self.efficiencies[n], self.work[n] = map(fmean, zip(*runs, strict=True))
            self.seconds.append((time.perf_counter() - start) / len(runs))
        return self.efficiencies[n]

    def is_too_slow(self) -> bool:
        """Has growing n made runs so long that the user should be asked before going on?"""
        return not self.patient and self.seconds[-1] > max(_SLOW_SECONDS, 2 * min(self.seconds))

    def finding(self, name: str, n: int | None, target: float, most: int) -> Isoefficiency:
        largest = max(self.efficiencies)
        if n is not None:
            return Isoefficiency(name, self.p, n, self(n), largest, None, self.work[n])
        return Isoefficiency(name, self.p, None, self(largest), largest, self.why_not(target, most))

    def why_not(self, target: float, most: int) -> str:
        tried, largest = self.efficiencies, max(self.efficiencies)
        if max(tried.values()) == _NO_EFFICIENCY:
            return IDLE_BASELINE
        last = max((n for n in tried if n / 8 in tried), default=0)
        if last >= 8 * _EVIDENCE_PER_NODE * self.p:
            ceiling = _ceiling([self(last >> k) for k in (3, 2, 1, 0)], target)
            if ceiling is not None and tried[largest] < 1.02 * ceiling:
                return (
                    f"cannot be reached: the efficiency levels off near {ceiling:.2f}, in runs up "
                    f"to n = {largest:,}"
                )
        if self.is_too_slow() and largest < most:
            return f"not reached by n = {largest:,}, where runs get slow; --max-n goes further"
        return f"not reached by n = {largest:,}, the largest allowed"


def _least_size(curve: _Curve, target: float, start: int, most: int, sizes: str) -> int | None:
    """Bracket the target by halving or doubling, then close in. Sizes count in units of 1 or p."""
    unit = 1 if sizes == "any" else curve.p
    if most < unit:
        raise InputError(f"max_n = {most:,} leaves no multiple of p = {curve.p}")

    def efficiency(count: int) -> float:
        return curve(count * unit)

    top = most // unit if sizes != "powers" else 1 << (most // unit).bit_length() - 1
    low = high = min(top, -(-start // unit))
    while efficiency(low) >= target:
        if low == 1:
            return unit
        low, high = low // 2, low
    while efficiency(high) < target:
        if high == top or curve.is_too_slow():
            return None
        low, high = high, min(top, 2 * high)
    while sizes != "powers" and high - low > max(1, _PRECISION * high):
        guess = _crossing(low, high, efficiency(low), efficiency(high), target)
        low, high = (low, guess) if efficiency(guess) >= target else (guess, high)
    return high * unit


def _ceiling(efficiencies: list[float], target: float) -> float | None:
    """The limit of four efficiencies at doubling n, if it is clearly short of the target.

    That needs overheads 1/E that shrink geometrically, and a margin of a quarter of what the
    series still has to give.
    """
    overheads = [1 / each for each in efficiencies]
    first, second, third = (a - b for a, b in pairwise(overheads))
    if max(overheads) < 1.005 * min(overheads):  # level, but for noise
        first = second = third = 0
    if not 0 <= third <= 0.65 * second <= 0.65**2 * first:
        return None
    still_to_come = third * third / (second - third) if third else 0
    short = overheads[-1] - 1.25 * still_to_come > 1.03 / target
    return 1 / (overheads[-1] - still_to_come) if short else None


def _crossing(low: int, high: int, at_low: float, at_high: float, target: float) -> int:
    """Where 1/E, taken as linear in 1/n, meets the target; kept off the ends, so both move."""
    part = (1 / at_low - 1 / target) / (1 / at_low - 1 / at_high)
    guess = 1 / (1 / low + part * (1 / high - 1 / low))
    margin = max(1, math.floor(min(_PRECISION * low, (high - low) / 2)), (high - low) // 16)
    return min(high - margin, max(low + margin, round(guess)))
