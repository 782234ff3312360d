"""A machine from the benchmarks that a cluster has run, with stated values for all the rest."""

from collections.abc import Callable, Sequence
from typing import Any

from ncube_sim.analysis.messages import ranges
from ncube_sim.analysis.messages.benchmark_files import PING_PONG, Series
from ncube_sim.analysis.messages.collectives import fit_collective
from ncube_sim.analysis.messages.ranges import Fit
from ncube_sim.machine.parameters import Machine
from ncube_sim.machine.presets import load_machine

Progress = Callable[[int, int], None]

_MOST_RANKS = 256  # a larger run is fitted only if there is no other, since it takes long
_MOST_RANKS_IN_RANGES = 32
_RUNS_FOR_EACH_SIZE = 2  # about so many simulations, for the progress bar
_COMMON = ("allreduce", "bcast", "alltoall", "allgather")


def fit_cluster(
    series: Sequence[Series], base: Machine, progress: Progress = lambda done, total: None
) -> Fit:
    """The ping-pongs give α and t_c. Each collective then gets its algorithms and factors.

    With one rank on each node, a small run whose algorithm is known helps to fit α and t_c instead.
    """
    local = [ranges.without_warm_up(each) for each in series if each.local]
    in_ranges = [each for each in series if _fits_ranges(each, base)]
    rest = _one_run_each([e for e in series if not e.local and not _fits_ranges(e, base)])
    fit = ranges.fit_ranges(in_ranges, base) if in_ranges else Fit(base, [], [])
    has_combining = any(each.call != PING_PONG for each in in_ranges)  # within its t_c and t_copy
    machine = _with_assumptions(fit.machine, has_combining)
    tables, times = [*fit.series, *local], list(fit.modelled)
    for each in local:
        told = f"measured by the ping-pong at {each.place}"
        alpha, t_c = ranges.fit_line(each)
        sources = dict.fromkeys(("local_alpha", "local_t_c"), told)
        machine = machine.replace(local_alpha=alpha, local_t_c=t_c, sources=sources)
        times.append({size: ranges.modelled(machine, each, size) for size in each.times})
    done, total = 0, _RUNS_FOR_EACH_SIZE * sum(len(each.times) for each in rest)

    def tick() -> None:
        nonlocal done
        done += 1
        progress(done, max(done, total))

    for each in map(ranges.without_warm_up, rest):
        machine, own = fit_collective(machine, each, tick)
        tables.append(each)
        times.append(own)
    if rest:
        told = "fitted to " + "; ".join(each.name for each in rest)
        machine = machine.replace(sources=dict.fromkeys(("algorithms", "collective_factors"), told))
    return Fit(machine, tables, times, _advice(machine, tables))


def _fits_ranges(series: Series, machine: Machine) -> bool:
    if series.call == PING_PONG:
        return not series.local
    is_small = machine.ranks_per_node == 1 and (series.ranks or 0) <= _MOST_RANKS_IN_RANGES
    return is_small and bool(series.algorithm) and series.call != "barrier"


def _one_run_each(series: Sequence[Series]) -> list[Series]:
    """For each collective, the largest run that is quick to simulate, or else the smallest."""
    ranked = sorted(series, key=lambda e: r if (r := e.ranks or 0) <= _MOST_RANKS else -r)
    return list({each.call: each for each in ranked}.values())


def _with_assumptions(machine: Machine, has_combining: bool) -> Machine:
    """What the base machine does not set is taken from the preset `multicore`."""
    usual = load_machine("multicore")
    names = ["mpi_library", *([] if has_combining else ["t_combine"])]
    if machine.ranks_per_node > 1:
        names += ["local_alpha", "local_t_c", "memory_bandwidth"]
    changes: dict[str, Any] = {n: getattr(usual, n) for n in names if not getattr(machine, n)}
    if "local_alpha" in changes:
        changes["local_alpha"] = min(changes["local_alpha"], machine.alpha + machine.t_flight)
    return machine.replace(**changes, sources=dict.fromkeys(changes, "assumed"))


def _advice(machine: Machine, tables: Sequence[Series]) -> tuple[str, ...]:
    advice, shares = [], machine.ranks_per_node
    if not any(each.call == PING_PONG and not each.local for each in tables):
        advice.append("osu_latency on two ranks of different nodes")
    if shares > 1 and not any(each.local for each in tables):
        advice.append("osu_latency on two ranks of one node")
    spanning = {each.call for each in tables if (each.ranks or 0) > shares}
    if missing := [f"osu_{call}" for call in _COMMON if call not in spanning]:
        ranks = max(8, 2 * shares)
        advice.append(f"{', '.join(missing)} on {ranks} ranks (only those that your program uses)")
    return tuple(advice)
