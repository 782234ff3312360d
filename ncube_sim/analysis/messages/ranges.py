"""Finding the ranges of message size, and each one's α and t_c.

A benchmark's time is a weighted sum of the times of its messages, and simulation gives the
weights. For each way to cut the sizes into ranges, that makes a linear problem. The fit minimises
the mean of |log(model / measured)|, so a stray row does little harm. By Schwarz's criterion, a
further range is used only if it lowers the error enough. The same holds for `t_flight` and
`t_copy`, which only collectives can tell apart from α and t_c.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, pairwise
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import nnls

from ncube_sim.analysis.messages.benchmark_files import PING_PONG, Series
from ncube_sim.backends.runs import Controls, Run
from ncube_sim.backends.simulated.simulation import execute
from ncube_sim.errors import InputError
from ncube_sim.machine.algorithms import HALVING
from ncube_sim.machine.parameters import RANGES, Machine
from ncube_sim.node.node import Node
from ncube_sim.node.point_to_point import channel_of
from ncube_sim.trace.links import link_constants

_MOST_RANGES = 4
_MOST_CUTS = 24  # places at which a range may end
_NOISE = 0.01  # no range is added to explain a smaller error
_WARM_UP_ROWS, _WARM_UP_EXCESS = 3, 1.1
_STEP = 0.01
_FLOAT_BYTES = 4
_IN_PIECES = {("bcast", "scatter-allgather"), ("bcast", "scatter-doubling"), ("allreduce", "ring")}
_IN_PIECES |= {("reduce", HALVING), ("allreduce", HALVING)}
_EXTRA_CONSTANTS = ("t_flight", "t_copy")
_ROUNDS = 3  # the weights shift with the constants


class Fit(NamedTuple):
    """The machine, the tables without their warm-up rows, and its times for them."""

    machine: Machine
    series: list[Series]
    modelled: list[dict[int, float]]
    advice: tuple[str, ...] = ()  # what to measure next

    def errors(self, index: int | None = None) -> list[float]:
        """Relative and without sign, of one table or of all."""
        chosen = range(len(self.series)) if index is None else [index]
        return [
            abs(self.modelled[each][size] / time - 1)
            for each in chosen
            for size, time in self.series[each].times.items()
        ]


def fit_ranges(series: Sequence[Series], base: Machine) -> Fit:
    """`base`, with the α and t_c that explain the tables best."""
    warm = [without_warm_up(each) for each in series]
    if len({size for each in warm for size in each.times}) < 3:
        raise InputError("a fit needs times for at least three sizes", series[0].place)
    machine = base.replace(pickle_alpha=0, pickle_t_c=0, t_flight=0, t_copy=0)
    if not (machine.alpha and machine.t_c):
        machine = machine.replace(alpha=1e-6, t_c=1e-9)
    fits = []
    collectives = any(each.call != PING_PONG for each in warm)
    for _ in range(_ROUNDS if collectives else 1):
        rows = [
            {message: weight / time for message, weight in _weights(machine, each, size).items()}
            for each in warm
            for size, time in each.times.items()
        ]
        ranges, beside = _best_ranges(rows, collectives)
        machine = _with_ranges(machine, ranges).replace(**beside)
        times = [{size: modelled(machine, each, size) for size in each.times} for each in warm]
        fits.append(Fit(machine, warm, times))
    return min(fits, key=lambda fit: fmean(map(math.log1p, fit.errors())))


def fit_line(ping_pong: Series) -> tuple[float, float]:
    """One α and one t_c for all its sizes."""
    rows = [[1 / time, size / time] for size, time in ping_pong.times.items()]
    alpha, t_c = (float(f"{each:.4g}") for each in _least_error(np.array(rows))[1])
    return alpha, t_c


def modelled(machine: Machine, series: Series, size: int) -> float:
    """What that benchmark would print on the machine."""
    if series.call == PING_PONG:
        alpha, t_c = link_constants(vars(machine), nbytes=size, local=series.local)
        return machine.t_flight * (not series.local) + alpha + (t_c + machine.t_copy) * size
    run = _simulated(machine, series, size)
    return fmean(run.finish_times) if series.averaged else run.time


def _simulated(machine: Machine, series: Series, size: int, trace: bool = False) -> Run:
    async def one_call(node: Node) -> None:
        if series.call == "barrier":
            await node.barrier(algorithm=series.algorithm)
        else:
            value = [0] * node.size if series.call in ("scatter", "alltoall") else 0
            await getattr(node, series.call)(value, nbytes=size, algorithm=series.algorithm)
        await channel_of(node).finish_long_sends()

    return execute(one_call, series.ranks or 2, machine, None, None, Controls(trace, as_mpi=True))


def without_warm_up(series: Series) -> Series:
    """A first row that is slower than the larger messages after it includes setting up.

    And where there is less than a float for each rank to take, MPI uses another algorithm.
    """
    pieces = (series.call, series.algorithm) in _IN_PIECES
    least = _FLOAT_BYTES * (series.ranks or 0) * pieces
    rows = [row for row in series.times.items() if row[0] >= least] or [*series.times.items()]
    for _ in range(min(_WARM_UP_ROWS, len(rows) - 3)):
        if rows[0][1] > _WARM_UP_EXCESS * min(time for _, time in rows[1:4]):
            del rows[0]
    return replace(series, times=dict(rows))


def _weights(machine: Machine, series: Series, size: int) -> dict[Any, float]:
    """How often each size of message, and each extra constant, counts in the benchmark's time."""
    if series.call == PING_PONG:
        return {size: 1, "t_flight": 1, "t_copy": size}
    trace = _simulated(machine, series, size, trace=True).trace
    assert trace is not None
    sizes = sorted({event.nbytes or 0 for event in trace.events if event.kind == "hop"})
    usual = {each: link_constants(vars(machine), nbytes=each) for each in sizes}
    before = modelled(machine, series, size)
    weights: dict[Any, float] = {}
    for name, step in zip(_EXTRA_CONSTANTS, (before * _STEP, before * _STEP / size), strict=True):
        slower = machine.replace(**{name: getattr(machine, name) + step / 10})
        weights[name] = (modelled(slower, series, size) - before) / step * 10
    for each, (alpha, t_c) in usual.items():
        slower_size = usual | {each: (alpha * (1 + _STEP), t_c * (1 + _STEP))}
        ranges = [(first - 1, *constants) for first, constants in slower_size.items()]
        gain = modelled(_with_ranges(machine, ranges), series, size) - before
        weights[each] = gain / (_STEP * (alpha + t_c * each) or 1)
    return weights


Range = tuple[int, float, float]  # the bytes above which it holds, α and t_c


def _with_ranges(machine: Machine, ranges: Sequence[Range]) -> Machine:
    changes: dict[str, Any] = {}
    for column, (name, table) in enumerate(RANGES.items(), 1):
        changes |= {name: ranges[0][column], table: {r[0]: r[column] for r in ranges[1:]}}
    return machine.replace(**changes)


def _best_ranges(
    rows: Sequence[dict[Any, float]], beside: bool
) -> tuple[list[Range], dict[str, float]]:
    """Each row's weights are divided by its time, so it should sum to 1."""
    sizes = sorted({size for row in rows for size in row} - {*_EXTRA_CONSTANTS})
    counts = np.array([[row.get(size, 0) for size in sizes] for row in rows])
    others = np.array([[row[name] for name in _EXTRA_CONSTANTS] for row in rows])
    # Running sums over the sizes, so that a range's two columns are differences.
    sums = np.pad(np.stack([counts, counts * sizes], 2).cumsum(1), [(0, 0), (1, 0), (0, 0)])

    def tried(ends: tuple[int, ...], more: bool) -> tuple[float, tuple[int, ...], Any]:
        columns = np.diff(sums[:, ends], axis=1).reshape(len(rows), -1)
        error, constants = _least_error(np.hstack([columns, others * more]))
        price = (3 * len(ends) + len(_EXTRA_CONSTANTS) * more) * math.log(len(rows))
        return 2 * len(rows) * math.log(max(error, _NOISE)) + price, ends, constants

    tries = (tried(ends, more) for ends in _cuts(len(sizes)) for more in {False, beside})
    _, ends, constants = min(tries, key=lambda each: each[0])
    above = [-1, *(math.isqrt(sizes[end - 1] * sizes[end]) for end in ends[1:-1])]
    *rounded, flight, copy = (float(f"{each:.4g}") for each in constants)
    ranges = list(zip(above, rounded[::2], rounded[1::2], strict=True))
    return ranges, {"t_flight": flight, "t_copy": copy}


def _cuts(count: int) -> Iterator[tuple[int, ...]]:
    """The ways to cut the sizes into ranges. With fewer than three, noise would fit exactly."""
    places = range(3, count - 2, -(-count // _MOST_CUTS))
    for cuts in (each for many in range(_MOST_RANGES) for each in combinations(places, many)):
        if all(high - low >= 3 for low, high in pairwise(cuts)):
            yield 0, *cuts, count


def _least_error(matrix: Any) -> tuple[float, Any]:
    """The least mean of |log(matrix @ x)| for x ≥ 0, by reweighted Gauss-Newton steps."""
    scale = np.maximum(matrix.max(0), 1e-300)
    weights = wanted = np.ones(len(matrix))
    for _ in range(5):
        found = nnls(matrix / scale * weights[:, None], wanted * weights, maxiter=200)[0] / scale
        ratios = np.maximum(matrix @ found, 0.01)
        errors = np.log(ratios)
        wanted, weights = ratios * (1 - errors), np.maximum(abs(errors), _NOISE) ** -0.5 / ratios
    return float(abs(errors).mean()), found
