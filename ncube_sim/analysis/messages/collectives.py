"""Fitting one run of a collective: which algorithm explains which sizes, and a factor for each.

A library changes its algorithm at some size. So the fit tries each algorithm for small values with
each one for large values, and each measured size as the border. It keeps the choice whose times
have the measured shape, and stays with the library's own rule unless that is clearly worse.
What is left of the difference becomes a factor for each size. Nothing here depends on p.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import pairwise, product
from statistics import median

import numpy as np

from ncube_sim.analysis.messages.benchmark_files import Series
from ncube_sim.analysis.messages.ranges import modelled
from ncube_sim.machine import algorithms
from ncube_sim.machine.algorithm_choice import AlgorithmChoice
from ncube_sim.machine.algorithms import DOUBLING, HALVING, LEADERS
from ncube_sim.machine.parameters import Machine
from ncube_sim.placement import Placement

_CANDIDATES = {  # for small values, and for large ones
    "bcast": (["binomial"], ["binomial", "binary-tree", LEADERS + "scatter-doubling"]),
    "reduce": (["binomial"], ["binomial", HALVING]),
    "allreduce": ([DOUBLING, LEADERS + DOUBLING], [HALVING, LEADERS + HALVING]),
    "allgather": ([DOUBLING], ["ring"]),
    "alltoall": ([DOUBLING], ["pairwise"]),
    "gather": (["binomial"], ["binomial", "linear"]),
    "scatter": (["binomial"], ["binomial", "linear"]),
}
# Up to these bytes, a fit uses no algorithm for large values. A small run could not tell it from
# the other, and its factor would be wrong on more ranks, where a library changes its choice.
_LEAST_LARGE = {"bcast": 255, "reduce": 256, "allreduce": 256, "allgather": 6249, "alltoall": 24}
_STRIDE = 4  # an algorithm is simulated at every fourth size, and interpolated between those
_CLEARLY_BETTER = 0.05  # in the mean of |log(measured / simulated)|


def fit_collective(
    machine: Machine, series: Series, tick: Callable[[], None]
) -> tuple[Machine, dict[int, float]]:
    """The machine with this collective's algorithms and factors, and its time for each size."""
    sizes, call = list(series.times), series.call
    count = (series.ranks or 1) if call in algorithms.COUNT_ALL_VALUES else 1
    keys = [0, *(math.isqrt(a * b) * count for a, b in pairwise(sizes))]
    others = {name: each for name, each in machine.collective_factors.items() if name != call}
    machine = replace(machine, collective_factors=others)

    @cache
    def simulated(algorithm: str, size: int) -> float:
        time = modelled(machine, replace(series, algorithm=algorithm), size)
        tick()
        return time

    choice, ranks = AlgorithmChoice(machine), series.ranks or 1
    nodes = Placement(machine.ranks_per_node).node_count(ranks)
    usual = [choice.for_call(call, size, ranks, nodes) for size in sizes]
    plan = [series.algorithm] * len(sizes) if series.algorithm else usual
    if not series.algorithm and call in _CANDIDATES and len(sizes) > _STRIDE:
        plan = _best_plan(series, count, usual, simulated)
    if series.algorithm or plan != usual:  # otherwise the library's rule stays, also for other p
        changes = zip(keys, plan, [None, *plan], strict=False)
        rule = {key: name for key, name, before in changes if name != before}
        machine = machine.replace(algorithms={call: rule if len(rule) > 1 else plan[0]})
    times = [simulated(*pair) for pair in zip(plan, sizes, strict=True)]
    ratios = [series.times[size] / time for size, time in zip(sizes, times, strict=True)]
    factors = [float(f"{_smoothed(ratios, index):.3g}") for index in range(len(sizes))]
    machine = machine.replace(collective_factors={call: dict(zip(keys, factors, strict=True))})
    return machine, {size: t * f for size, t, f in zip(sizes, times, factors, strict=True)}


def _smoothed(ratios: list[float], index: int) -> float:
    """The median of three neighbours, so that one stray row is not copied into the machine."""
    return median(ratios[index - 1 : index + 2]) if 0 < index < len(ratios) - 1 else ratios[index]


def _best_plan(
    series: Series, count: int, usual: list[str], simulated: Callable[[str, int], float]
) -> list[str]:
    """An algorithm for each size. The library's rules look at `count` times the size."""
    sizes, (small, large) = list(series.times), _CANDIDATES[series.call]
    knots = sorted({*sizes[::_STRIDE], sizes[-1]})
    measured = np.array(list(series.times.values()))
    misfit = {
        name: np.log(measured / np.interp(sizes, knots, [simulated(name, k) for k in knots]))
        for name in dict.fromkeys([*small, *large, *usual])
    }

    def error(plan: list[str]) -> float:
        """Half of it is the distance from the measured times, and half that from their shape."""
        logs = np.array([misfit[name][index] for index, name in enumerate(plan)])
        return float(np.mean(abs(logs) + abs(logs - np.median(logs)))) / 2

    least = _LEAST_LARGE.get(series.call, 0)
    borders = range(max(1, sum(size * count <= least for size in sizes)), len(sizes) + 1)
    plans = (
        [first] * border + [second] * (len(sizes) - border)
        for first, second, border in product(small, large, borders)
    )
    best = min(plans, key=error)
    usual = [usual[0]] * borders[0] + usual[borders[0] :]
    return best if error(best) < error(usual) - _CLEARLY_BETTER else usual
