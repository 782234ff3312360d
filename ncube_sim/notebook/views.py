"""The tables of each of our values, as a notebook shows them."""

from collections.abc import Iterator, Sequence

from ncube_sim.backends.runs import Run
from ncube_sim.machine.parameters import Machine
from ncube_sim.report.comparison import Comparison
from ncube_sim.report.formula import Formula
from ncube_sim.report.text import sweep_remarks, sweep_table, tables
from ncube_sim.report.text.explanation import Explanation
from ncube_sim.report.text.markup import as_latex, as_markdown
from ncube_sim.report.text.sections import Section, as_html, duration
from ncube_sim.report.whatif import WhatIf
from ncube_sim.runner.result import Result
from ncube_sim.sweeps import wording
from ncube_sim.sweeps.results import Results
from ncube_sim.trace.events import Trace, rank_word

_MOST_EVENTS = 50_000  # of a timeline that is stored in the notebook unasked: about 3 MB


def render(value: object, form: str) -> str:
    """A value's tables as "html", "markdown" or "latex". Their text is escaped."""
    text = {"html": as_html, "markdown": as_markdown, "latex": as_latex}[form](_parts_of(value))
    if form == "html" and isinstance(value, Trace):
        from ncube_sim.report.timeline.webpage import show_timeline

        if len(value.events) > _MOST_EVENTS:
            return text + as_html(
                ["It is large; for its timeline, call show_timeline or draw_timeline."]
            )
        return text + show_timeline(value)._repr_html_()
    return text


def _parts_of(value: object) -> Sequence[Section | str]:
    match value:
        case Run():
            return [tables.run_table(value)]
        case Result():
            return [tables.result_table(value)]
        case Results():
            kinds = "warning", "error"
            faults = (
                f"{kind}: {each}" for kind in kinds for each in sweep_remarks.problems(value, kind)
            )
            return [*sweep_table.summary_table(value), *faults]
        case Explanation() | Comparison() | Formula() | WhatIf():
            return value.sections
        case Machine():
            return _machine(value)
        case Trace():
            return [_trace(value)]
    raise TypeError(f"a {type(value).__name__} has no view")


def _machine(machine: Machine) -> list[Section | str]:
    title = ": ".join(filter(None, (machine.name, machine.description)))
    rows = list(_parameters(machine))
    columns = 3 if machine.sources else 2
    header = ("parameter", "value", "source")[:columns]
    costs = ", ".join(f"{operation} {cost:g}" for operation, cost in machine.costs.items())
    remark = [f"Instructions for each operation: {costs}."] if costs else []
    return [Section(header, [row[:columns] for row in rows], title, columns), *remark]


def _parameters(machine: Machine) -> Iterator[tuple[str, str, str]]:
    """Those that are set, with a row for each entry of a table."""
    hidden = {"name", "description", "sources", "costs"}
    if machine.ranks_per_node == 1:
        hidden.add("ranks_per_node")
    if machine.topology not in ("mesh", "torus"):
        hidden.add("axes")
    for name, value in machine.as_dict().items():
        if name in hidden or not (value or name in ("alpha", "t_c")):
            continue
        entries = {name: value}
        if isinstance(value, dict):
            entries = {f"{name}.{key}": each for key, each in value.items()}
        for key, each in entries.items():
            yield key, wording.show(f"machine.{key}", each), machine.sources.get(name, "")


def _trace(trace: Trace) -> Section:
    rows = [
        ("simulated time", duration(trace.time_ps)),
        (f"{rank_word(trace)}s", f"{trace.p:,}" + (" and the host" if trace.has_host else "")),
        ("events", f"{len(trace.events):,}"),
        *([("only", trace.part.filters)] if trace.part else []),
    ]
    return tables.pairs_table(trace.title or "A trace", rows)
