"""`ncube-sim trace`: explain, list, draw or convert a saved trace."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ncube_sim.cli import options as o
from ncube_sim.cli import terminal


def trace(
    file: Annotated[Path, Argument(metavar="FILE", help="A trace saved by `run --trace`.")],
    *,
    full: Annotated[bool, Option("--full", help="Leave no rows out.")] = False,
    events: Annotated[bool, Option("--events", help="List events.")] = False,
    path: Annotated[
        bool, Option("--critical-path", help="List the critical path's steps.")
    ] = False,
    node: Annotated[o.Text, Option(metavar="LIST", help="Only these: 0,4..7,host.")] = None,
    kind: Annotated[o.Text, Option(metavar="LIST", help="Only these: compute,send,hop,...")] = None,
    phase: Annotated[o.Text, Option(metavar="NAME", help="Only this phase.")] = None,
    start: Annotated[o.Text, Option("--from", metavar="TIME", help="Only from here.")] = None,
    end: Annotated[o.Text, Option("--to", metavar="TIME", help="Only up to here.")] = None,
    limit: Annotated[str, Option(metavar="COUNT", help="The most events to list.")] = "200",
    timeline: o.Timeline = None,
    color_by: o.ColorBy = "activity",
    export: Annotated[
        Path | None, Option(metavar="FILE", help="Convert to .json (Perfetto) or .paje (ViTE).")
    ] = None,
    json: o.Json = False,
    markup: o.Markup,
) -> None:
    """Explain, list, draw or export a saved trace.

    The filters apply to the timeline and the export or, without those, to a list of events.
    """
    from ncube_sim.inputs import values
    from ncube_sim.outputs import check_writable
    from ncube_sim.report.text import explanation, tables
    from ncube_sim.trace import critical_path, files, selection
    from ncube_sim.trace.events import rank_word

    filters = selection.Filters(node, kind, phase, start, end)
    selection.window(start, end)
    most = values.integer(limit, "--limit", low=1)
    for output in filter(None, (timeline, export)):
        check_writable(output, [file])
    loaded = files.load_trace(file)
    word = rank_word(loaded)
    if export:
        files.save_trace(selection.part_of(loaded, filters), export)
        terminal.say("wrote", export)
    if timeline:
        from ncube_sim.report.timeline.picture import draw_timeline

        draw_timeline(loaded, timeline, color_by=color_by, **filters._asdict())
        terminal.say("wrote", timeline)
    asks_for_list = filters._replace(start=None, end=None) if timeline else filters
    prints = json or full or not (timeline or export)
    if events or path or (prints and (asks_for_list or loaded.part)):
        if path:
            steps = explanation.path_events(critical_path.critical_path(loaded))
            loaded = replace(loaded, events=steps)
        chosen = selection.select(loaded, filters)
        shown = chosen if full else chosen[:most]
        if json:
            listed = {"count": len(chosen), "events": [event._asdict() for event in shown]}
            terminal.show_json({**listed, "format_version": tables.JSON_VERSION})
        else:
            terminal.show(explanation.event_list(shown, len(chosen), word), markup=markup)
    elif json:
        terminal.show_json(explanation.explain(loaded).figures)
    elif prints:
        terminal.show(*explanation.explain(loaded, full=full).sections, markup=markup)
