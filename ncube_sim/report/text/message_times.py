"""A fit of α and t_c to benchmarks, as tables and as JSON."""

from statistics import median
from typing import Any

from ncube_sim.analysis.messages.ranges import Fit
from ncube_sim.inputs.values import format_size, format_time
from ncube_sim.machine.parameters import RANGES, Machine
from ncube_sim.report.text.sections import Section
from ncube_sim.report.text.tables import JSON_VERSION
from ncube_sim.trace.links import link_constants

_POOR = 0.25
_ALSO = ("t_flight", "t_copy", "pickle_alpha", "pickle_t_c", "cpu_factor")


def annotated(fit: Fit, source: str) -> Machine:
    """The machine, with where its values come from."""
    largest = format_size(max(size for each in fit.series for size in each.times))
    told = f"fitted to {source}, up to {largest}; median error {median(fit.errors()):.1%}"
    names = [
        name
        for name in (*RANGES, *RANGES.values(), "t_flight", "t_copy")
        if getattr(fit.machine, name)
    ]
    about = f"{fit.machine.name}, fitted to {source}"
    return fit.machine.replace(sources=dict.fromkeys(names, told), description=about)


def as_tables(fit: Fit) -> list[Any]:
    """The ranges, and each table's errors."""
    machine, ranges = fit.machine, []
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
        Section(("benchmark", "sizes", "median error", "worst"), errors),
        *[f"cpu_factor = {machine.cpu_factor or 0:g}"] * bool(machine.cpu_factor),
    ]


def as_json(fit: Fit) -> dict[str, Any]:
    """The constants, and each table's measured and modelled seconds by size."""
    tables = [
        {"name": each.name, "place": each.place, "measured_s": each.times, "modelled_s": times}
        for each, times in zip(fit.series, fit.modelled, strict=True)
    ]
    constants = {name: getattr(fit.machine, name) for name in (*RANGES, *RANGES.values(), *_ALSO)}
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
    return poor + ["the largest messages take no time for each byte; measure larger ones"] * (
        not last + fit.machine.t_copy
    )
