"""A fit of α and t_c to benchmarks, as tables and as JSON."""

from collections.abc import Callable
from statistics import median
from typing import Any

from ncube_sim.analysis.messages.benchmark_files import PING_PONG
from ncube_sim.analysis.messages.ranges import Fit
from ncube_sim.inputs.values import format_size, format_time
from ncube_sim.machine.parameters import RANGES, Machine
from ncube_sim.report.text.sections import Section
from ncube_sim.report.text.tables import JSON_VERSION
from ncube_sim.trace.links import link_constants

_POOR = 0.25
_FAR = 5
_FITTED = (*RANGES, *RANGES.values(), "t_flight", "t_copy")
_ALSO = ("pickle_alpha", "pickle_t_c", "cpu_factor")
_SHOWN: dict[str, Callable[[Any], str]] = {
    "ranks_per_node": str,
    "local_alpha": format_time,
    "local_t_c": format_time,
    "memory_bandwidth": lambda value: f"{value / 1e9:.4g} GB/s",
    "t_combine": format_time,
    "eager_limit": format_size,
    "mpi_library": str,
}


def annotated(fit: Fit, source: str) -> Machine:
    """The machine, with where its values come from."""
    remote = [
        index
        for index, each in enumerate(fit.series)
        if not each.local
        and (each.call == PING_PONG or each.call not in fit.machine.collective_factors)
    ]
    about = f"{fit.machine.name}, fitted to {source}"
    if not remote:
        told = f"assumed, as in {fit.machine.name}"
        return fit.machine.replace(sources=dict.fromkeys(RANGES, told), description=about)
    largest = format_size(max(size for index in remote for size in fit.series[index].times))
    error = median(each for index in remote for each in fit.errors(index))
    told = f"fitted to {source}, up to {largest}; median error {error:.1%}"
    names = [name for name in _FITTED if getattr(fit.machine, name)]
    return fit.machine.replace(sources=dict.fromkeys(names, told), description=about)


def as_tables(fit: Fit) -> list[Any]:
    """The ranges, and each table's errors."""
    machine, ranges, origins = fit.machine, [], _origins(fit)
    for above in (-1, *map(int, machine.alpha_above)):
        alpha, t_c = link_constants(vars(machine), nbytes=above + 1)
        where = f"above {format_size(above)}" if above >= 0 else "from 0 B"
        ranges.append((where, format_time(alpha), format_time(t_c)))
    if machine.t_flight or machine.t_copy:
        extra = format_time(machine.t_flight), format_time(machine.t_copy)
        ranges.append(("t_flight and t_copy add", *extra))
    if machine.pickle_alpha or machine.pickle_t_c:
        extra = format_time(machine.pickle_alpha), format_time(machine.pickle_t_c)
        ranges.append(("a coroutine's pickling adds", *extra))
    errors = [
        (each.name, len(own := fit.errors(index)), f"{median(own):.1%}", f"{max(own):.1%}")
        for index, each in enumerate(fit.series)
    ]
    return [
        Section(("messages", "α", "t_c"), ranges),
        *([Section(("parameter", "value", "it is"), origins)] if origins else []),
        Section(("benchmark", "sizes", "median error", "worst"), errors),
        *([f"cpu_factor = {machine.cpu_factor or 0:g}"] if machine.cpu_factor else []),
        *(f"To improve the machine, run {each}, and add the output." for each in fit.advice),
    ]


def _origins(fit: Fit) -> list[tuple[str, str, str]]:
    """Each value of a cluster's, and whether it is measured, fitted or assumed."""
    machine = fit.machine
    if not machine.mpi_library:
        return []
    is_measured = any(each.call == PING_PONG and not each.local for each in fit.series)
    how = "measured" if is_measured else _first_word(machine, "alpha")
    rows = [("alpha, t_c", "as above", how)]
    for name, show in _SHOWN.items():
        if value := getattr(machine, name):
            rows.append((name, show(value), _first_word(machine, name)))
    for call, factors in machine.collective_factors.items():
        rule = machine.algorithms.get(call, f"as {machine.mpi_library} chooses")
        steps = [(0, rule)] if isinstance(rule, str) else [(int(k), v) for k, v in rule.items()]
        names = [(f"above {format_size(size)}, " if size else "") + name for size, name in steps]
        span = f"{min(factors.values()):g} to {max(factors.values()):g}"
        rows += [(call, "; ".join(names), "fitted"), (f"{call} factors", span, "fitted")]
    return rows


def _first_word(machine: Machine, name: str) -> str:
    return machine.sources.get(name, "assumed").split()[0].rstrip(",;")


def as_json(fit: Fit) -> dict[str, Any]:
    """The constants, and each table's measured and modelled seconds by size."""
    tables = [
        {"name": each.name, "place": each.place, "measured_s": each.times, "modelled_s": times}
        for each, times in zip(fit.series, fit.modelled, strict=True)
    ]
    names = *_FITTED, *_ALSO, *_SHOWN, "algorithms", "collective_factors"
    constants = {name: getattr(fit.machine, name) for name in names}
    constants |= {"sources": fit.machine.sources, "run_next": fit.advice}
    rest = {"median_error": median(fit.errors()), "benchmarks": tables}
    return constants | rest | {"format_version": JSON_VERSION}


def warnings(fit: Fit) -> list[str]:
    """For each table that the machine does not explain, and for a t_c that nothing fixes."""
    poor = [
        f"{each.place}: the median error is {error:.0%}; are its ranks and algorithm right?"
        for index, each in enumerate(fit.series)
        if (error := median(fit.errors(index))) > _POOR
    ]
    last = link_constants(vars(fit.machine), nbytes=2**62)[1]
    for call, factors in fit.machine.collective_factors.items():
        if not 1 / _FAR < (factor := median(factors.values())) < _FAR:
            poor.append(
                f"the measured {call} takes {factor:g} times as long as its messages explain; "
                "are --ranks and --ranks-per-node right?"
            )
    if not last + fit.machine.t_copy:
        poor.append("the largest messages take no time for each byte; measure larger ones")
    return poor
