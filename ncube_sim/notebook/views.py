"""The HTML that a notebook shows for each of our values."""

from collections.abc import Iterator
from functools import singledispatch

from ncube_sim.backends.runs import Run
from ncube_sim.machine.parameters import Machine
from ncube_sim.report.text import explanation, tables, wording
from ncube_sim.report.text.sections import Section, as_html
from ncube_sim.runner.result import Result
from ncube_sim.sweeps.results import Results
from ncube_sim.trace.events import Trace

_MOST_EVENTS = 50_000  # of a timeline that is stored in the notebook unasked: about 3 MB


@singledispatch
def html_of(value: object) -> str:
    """Tables, whose text is escaped."""
    raise TypeError(f"a {type(value).__name__} has no view")


@html_of.register
def _run(run: Run) -> str:
    return as_html([tables.run_table(run)])


@html_of.register
def _result(result: Result) -> str:
    return as_html([tables.result_table(result)])


@html_of.register
def _results(results: Results) -> str:
    faults = (
        f"{kind}: {each}"
        for kind in ("warning", "error")
        for each in tables.problems(results, kind)
    )
    return as_html([*tables.summary_table(results), *faults])


@html_of.register
def _explanation(explained: explanation.Explanation) -> str:
    return as_html(explained._parts)


@html_of.register
def _machine(machine: Machine) -> str:
    title = ": ".join(filter(None, (machine.name, machine.description)))
    rows = list(_parameters(machine))
    columns = 3 if machine.sources else 2
    header = ("parameter", "value", "source")[:columns]
    costs = ", ".join(f"{operation} {cost:g}" for operation, cost in machine.costs.items())
    remark = [f"Instructions for each operation: {costs}."] * bool(costs)
    return as_html([Section(header, [row[:columns] for row in rows], title, columns), *remark])


def _parameters(machine: Machine) -> Iterator[tuple[str, str, str]]:
    """Those that are set, with a row for each entry of a table."""
    for name, value in machine.as_dict().items():
        if name in ("name", "description", "sources", "costs") or not (
            value or name in ("alpha", "t_c")
        ):
            continue
        entries = (
            {f"{name}.{k}": v for k, v in value.items()}
            if isinstance(value, dict)
            else {name: value}
        )
        if name != "axes" or machine.topology in ("mesh", "torus"):
            for key, each in entries.items():
                yield key, wording.show(f"machine.{key}", each), machine.sources.get(name, "")


@html_of.register
def _trace(trace: Trace) -> str:
    from ncube_sim.report.timeline.webpage import show_timeline

    rows = [
        ("simulated time", explanation.duration(trace.time_ps)),
        ("processors", f"{trace.p:,}" + " and the host" * trace.has_host),
        ("events", f"{len(trace.events):,}"),
        *([("only", trace.part.filters)] if trace.part else []),
    ]
    table = tables.pairs_table(trace.title or "A trace", rows)
    if len(trace.events) > _MOST_EVENTS:
        return as_html(
            [table, "It is large; for its timeline, call show_timeline or draw_timeline."]
        )
    return as_html([table]) + show_timeline(trace)._repr_html_()
