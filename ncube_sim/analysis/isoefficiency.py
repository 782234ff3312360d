"""Isoefficiency: the problem size at which each p reaches a given efficiency, by simulation."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import fmean
from typing import Any

from ncube_sim import limits
from ncube_sim.errors import InputError, ProgramError
from ncube_sim.graphs.generators import PAPER_DENSITIES
from ncube_sim.inputs import values
from ncube_sim.machine.presets import DEFAULT_MACHINE, MachineLike
from ncube_sim.program.definition import takes_n
from ncube_sim.program.loading import ProgramLike
from ncube_sim.program.runner import IDLE_BASELINE
from ncube_sim.sweeps.config import parse_experiment
from ncube_sim.sweeps.experiment import Experiment, Job, Variant
from ncube_sim.sweeps.worker import Worker

_SIZES = ("any", "multiples", "powers")
_SIZES_HINT = "\nif p must divide n, give --sizes multiples or --sizes powers"
_PRECISION = 0.01
_NO_EFFICIENCY = 1e-12  # stands for zero, which has no inverse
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
    """For each of the cube sizes `p`, the least n (to 1%) at which `program` is that efficient.

    `sizes` can keep n to "multiples" of p, or to "powers" of two from p up.
    """
    table = {
        "programs": [program],
        "p": p,
        "machine": machine,
        "options": options,
        "graphs": graphs,
    }
    return list(search(parse_experiment(table), efficiency, max_n, sizes))


def search(
    experiment: Experiment, efficiency: Any, max_n: Any = None, sizes: str = "any"
) -> Iterator[Isoefficiency]:
    """The result for each variant and p of an experiment that leaves n open."""
    target = values.positive(efficiency, "efficiency")
    sizes = values.choice(sizes, "sizes", _SIZES)
    if target > 1:
        raise InputError(f"efficiency must be at most 1, not {efficiency}; write 0.5 or 50%")
    if len(experiment.platforms) > 1 or len(experiment.shapes) > 1:
        raise InputError("isoefficiency takes one machine and one kind of input at a time")
    for variant in experiment.variants:
        if not takes_n(variant.program):
            raise InputError(
                f"{variant.program.name} has no size to grow; give `main` a parameter n"
            )
    for index, variant in enumerate(experiment.variants):
        trials = _Trials(experiment, index)
        most = trials.largest_n if max_n is None else values.integer(max_n, "max_n", low=1)
        replace(trials.recipe, n=most).check(variant.program)
        start = 1
        for p in sorted(experiment.cubes[None]):
            tried: dict[int, float] = {}
            n, reason = _least_size(trials.at(p, tried), target, max(start, p), most, p, sizes)
            if max(tried.values()) == _NO_EFFICIENCY:
                reason = IDLE_BASELINE
            yield Isoefficiency(_name(variant), p, n, tried[n or max(tried)], max(tried), reason)
            start = n or start


def _name(variant: Variant) -> str:
    return ", ".join([variant.program.name, *(f"{k} = {v}" for k, v in variant.options.items())])


class _Trials:
    """Runs of one variant. Dense graphs get one density, so that efficiency is smooth in n."""

    def __init__(self, experiment: Experiment, variant: int) -> None:
        self.worker, self.variant, self.seeds = Worker(experiment), variant, experiment.seeds
        self.recipe, program = experiment.shapes[0], experiment.variants[variant].program
        dense = (
            self.recipe.graph_generator(program.problem) == "dense" and self.recipe.degree is None
        )
        if dense and self.recipe.density is None:
            self.recipe = replace(self.recipe, density=fmean(PAPER_DENSITIES))
        unlimited = _DENSE_LIST_N if dense else 2**20
        self.largest_n = limits.MATRIX_VERTICES if program.needs_matrix else unlimited

    def at(self, p: int, tried: dict[int, float]) -> Callable[[int], float]:
        """The mean efficiency on p nodes as a function of n, remembered in `tried`."""

        def efficiency(n: int) -> float:
            if n not in tried:
                tried[n] = fmean(self.run(n, p, seed) for seed in self.seeds)
            return tried[n]

        return efficiency

    def run(self, n: int, p: int, seed: int) -> float:
        job = Job(0, replace(self.recipe, n=n, seed=seed), 0, self.variant, p)
        (row,), _ = self.worker.run([job])
        if row.get("error"):
            raise ProgramError(f"n = {n}, p = {p}: {row['error']}{_SIZES_HINT * (n % p > 0)}")
        if row["speedup_against"] is None:
            raise InputError(f"{row['program']} has no baseline, and does not run on one node")
        return row["efficiency"] or _NO_EFFICIENCY


def _least_size(
    efficiency: Callable[[int], float], target: float, start: int, most: int, p: int, sizes: str
) -> tuple[int | None, str | None]:
    """Search among the sizes allowed, by counting n in units of p."""
    unit = 1 if sizes == "any" else p
    if most < unit:
        raise InputError(f"max_n = {most:,} leaves no multiple of p = {p}")
    top = most // unit if sizes != "powers" else 1 << (most // unit).bit_length() - 1
    count, reason = _least_n(
        lambda k: efficiency(k * unit), target, min(top, -(-start // unit)), top, sizes != "powers"
    )
    if count is None:
        return None, reason or f"not reached by n = {top * unit:,}, the largest allowed"
    return count * unit, None


def _least_n(
    efficiency: Callable[[int], float], target: float, start: int, most: int, close_in: bool
) -> tuple[int | None, str | None]:
    """Bracket the target by halving or doubling n, then close in on it."""
    low = high = start
    while efficiency(low) >= target:
        if low == 1:
            return 1, None
        low, high = low // 2, low
    doublings = [low]
    while efficiency(high) < target:
        ceiling = _ceiling([efficiency(n) for n in doublings[-4:]], target)
        if ceiling is not None:
            return None, f"cannot be reached: the efficiency levels off near {ceiling:.2f}"
        if high == most:
            return None, None
        low, high = high, min(most, 2 * high)
        doublings += [high] * (high == 2 * low)
    while close_in and high - low > max(1, _PRECISION * high):
        guess = _crossing(low, high, efficiency(low), efficiency(high), target)
        low, high = (low, guess) if efficiency(guess) >= target else (guess, high)
    return high, None


def _ceiling(efficiencies: list[float], target: float) -> float | None:
    """The limit of four efficiencies at doubling n, if it is clearly short of the target.

    That needs overheads 1/E that shrink geometrically, and a margin of a quarter of what the
    series still has to give.
    """
    if len(efficiencies) < 4:
        return None
    overheads = [1 / each for each in efficiencies]
    first, second, third = (a - b for a, b in pairwise(overheads))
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
