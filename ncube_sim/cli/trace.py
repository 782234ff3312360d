"""`ncube-sim trace`: explain, list, draw or convert a saved trace."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ncube_sim.cli import options as o
from ncube_sim.cli import terminal


def trace(
    file: Annotated[Path, Argument(metavar="FILE", help="A trace saved by `run --trace`.")],
    full: Annotated[bool, Option("--full", help="Leave no rows out.")] = False,
    events: Annotated[bool, Option("--events", help="List events; any filter implies it.")] = False,
    path: Annotated[
        bool, Option("--critical-path", help="List the critical path's steps.")
    ] = False,
    node: Annotated[o.Text, Option(metavar="LIST", help="Only these: 0,4..7,host.")] = None,
    kind: Annotated[o.Text, Option(metavar="LIST", help="Only these: compute,send,hop,...")] = None,
    phase: Annotated[o.Text, Option(metavar="NAME", help="Only this phase.")] = None,
    start: Annotated[
        o.Text, Option("--from", metavar="TIME", help="List or draw from here.")
    ] = None,
    end: Annotated[o.Text, Option("--to", metavar="TIME", help="List or draw up to here.")] = None,
    limit: Annotated[str, Option(metavar="COUNT", help="The most events to list.")] = "200",
    timeline: o.Timeline = None,
    color_by: o.ColorBy = "activity",
    export: Annotated[
        Path | None, Option(metavar="FILE", help="Convert to .json (Perfetto) or .paje (ViTE).")
    ] = None,
    json: o.Json = False,
) -> None:
    """Explain where a run's time went; list, draw or export its events."""
    from dataclasses import replace

    from ncube_sim.inputs import values
    from ncube_sim.outputs import check_writable
    from ncube_sim.report.text import explanation, tables
    from ncube_sim.trace import critical_path, files, selection

    during, most = selection.window(start, end), values.integer(limit, "--limit", low=1)
    for output in filter(None, (timeline, export)):
        check_writable(output, [file])
    loaded = files.load_trace(file)
    if export:
        files.save_trace(loaded, export)
        terminal.say("wrote", export)
        if node or kind or phase or start or end:
            terminal.say("note", "an export holds the whole trace; filter it in its viewer")
    if timeline:
        from ncube_sim.report.timeline.picture import draw_timeline

        draw_timeline(loaded, timeline, color_by=color_by, start=start, end=end)
        terminal.say("wrote", timeline)
        if node or kind or phase:
            terminal.say("note", "--node, --kind and --phase filter the list, not the timeline")
    if events or path or node or kind or phase or ((start or end) and not timeline):
        if path:
            loaded = replace(
                loaded, events=explanation.path_events(critical_path.critical_path(loaded))
            )
        chosen = selection.select(loaded, node, kind, phase, during)
        shown = chosen if full else chosen[:most]
        if json:
            listed = {"count": len(chosen), "events": [event._asdict() for event in shown]}
            terminal.show_json({**listed, "format_version": tables.JSON_VERSION})
        else:
            terminal.show(tables.table(*explanation.event_list(shown, len(chosen))))
    elif json:
        terminal.show_json(explanation.as_json(loaded))
    elif full or not (timeline or export):
        sections = explanation.sections(loaded, None) if full else explanation.sections(loaded)
        heading = [text for text in (loaded.title, loaded.error) if text]
        terminal.show(*heading, *(tables.table(*section) for section in sections))
