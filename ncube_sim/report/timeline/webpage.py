"""The timeline as one page that needs nothing but a browser. Its parts are in `page/`."""

import json
import re
from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from html import escape
from importlib.resources import files
from pathlib import Path
from typing import Any, TypeVar

from ncube_sim.inputs import values
from ncube_sim.machine.topologies import Topology, topology_of
from ncube_sim.outputs import replacing
from ncube_sim.placement import Placement
from ncube_sim.report.text import explanation
from ncube_sim.report.text.sections import Section
from ncube_sim.report.timeline import layout
from ncube_sim.report.timeline.scene import Colouring, Scene
from ncube_sim.trace.events import HOST_NUMBER, SPAN_KINDS, Trace
from ncube_sim.trace.selection import Filters
from ncube_sim.trace.totals import totals
from ncube_sim.trace.transfers import transfers

Key = TypeVar("Key", bound=Hashable)

_MOST_CELLS = 64  # on a side of the matrix
_MOST_COLUMNS = 256  # of the link map
_MOST_NODES = 64  # of a network that is drawn
_INLINE_PIXELS = 385  # what a notebook's frame needs besides the lanes
_SCRIPTS = "timeline.js", "network.js", "cursor.js", "panels.js"
COLOURINGS = "activity", "phase"


@dataclass(frozen=True)
class Timeline:
    """The page, for a notebook. Its frame keeps it apart from the notebook and from others."""

    page: str = field(repr=False)
    height: int

    def _repr_html_(self) -> str:
        style = f"width: 100%; height: {self.height}px; border: 0"
        about = f'title="timeline" sandbox="allow-scripts" style="{style}"'
        return f'<iframe {about} srcdoc="{escape(self.page)}"></iframe>'


def show_timeline(
    trace: Trace,
    *,
    color_by: str = "activity",
    start: float | str | None = None,
    end: float | str | None = None,
    nodes: Iterable[int] | str | None = None,
    kinds: Iterable[str] | str | None = None,
    phase: str | None = None,
) -> Timeline:
    """Show the timeline that can be zoomed, and the network, in a notebook.

    Args:
        trace: A `Trace`, or a `Run`, `Result` or `ProgramError` that has one.
        color_by: "activity" or "phase".
        start: Leave out what ends before this time, given in seconds or as text such as "1ms".
        end: Leave out what begins after this time.
        nodes: The ranks to show. By default all are shown.
        kinds: The kinds of event to show, such as "compute" and "send".
        phase: Show only this phase, and the phases inside it.

    Returns:
        A value that a notebook displays.
    """
    values.choice(color_by, "colouring", COLOURINGS)
    scene = Scene(trace, Filters(nodes, kinds, phase, start, end))
    height = _INLINE_PIXELS + max(_lanes_height(scene, True), 260)
    errors = (scene.trace.error or "").splitlines()[:1]
    return Timeline(_page(scene, color_by, inline=True), height + 50 * len(errors))


def write_page(scene: Scene, path: Path, color_by: str) -> None:
    """Write the page to a file."""
    with replacing(path) as scratch:
        scratch.write_text(_page(scene, color_by), encoding="utf-8", errors="replace")


def _page(scene: Scene, color_by: str, inline: bool = False) -> str:
    """Text from the trace reaches it only as JSON, and is shown only as text."""
    data = json.dumps(_data(scene, color_by, inline), separators=(",", ":"))
    source = files("ncube_sim.report.timeline") / "page"
    parts = {
        "title": escape(scene.trace.title or "ncube-sim timeline"),
        "style": (source / "page.css").read_text("utf-8"),
        "data": data.replace("<", "\\u003c"),
        "script": "\n".join((source / name).read_text("utf-8") for name in _SCRIPTS),
    }
    template = (source / "page.html").read_text("utf-8")
    return re.sub(r"\{\{(\w+)\}\}", lambda m: parts[m[1]], template)


def _lanes_height(scene: Scene, inline: bool) -> int:
    return min(max(26 * scene.lanes, 80), 400 if inline else 340)


def _numbered(items: Iterable[Key]) -> tuple[list[int], list[Key]]:
    """Each item as an index into a list without repeats."""
    numbers: dict[Key, int] = {}
    return [numbers.setdefault(item, len(numbers)) for item in items], list(numbers)


def _colouring(colouring: Colouring) -> dict[str, Any]:
    category, names, colours = colouring
    return {"of": category.tolist(), "names": names, "colours": colours}


def _data(scene: Scene, color_by: str, inline: bool) -> dict[str, Any]:
    trace, ranks = scene.trace, Placement.of(scene.trace.machine).ranks_per_node
    phase, phases = _numbered(span.phase for span in scene.spans)
    detail, details = _numbered(explanation.details(s._replace(message=None)) for s in scene.spans)
    tag, tags = _numbered(each.send.tag for each in scene.transfers)
    explained = None if scene.whole.part else explanation.Explanation(scene.whole)
    sections = explained.sections if explained and not inline else []
    return {
        "title": scene.title,
        "error": trace.error and (trace.error.partition("\n")[0] if inline else trace.error),
        "verdict": explained.verdict if explained and not trace.error else "",
        "inline": inline,
        "filtered": bool(trace.part),
        "height": _lanes_height(scene, inline),
        "numbers": trace.processors,
        "hasHost": trace.has_host,
        "p": trace.p,
        "lanes": scene.lanes,
        "time": trace.time_ps,
        "view": scene.view,
        "colourBy": color_by,
        "kinds": SPAN_KINDS,
        "spans": {
            "firstOfLane": scene.lane.searchsorted(range(scene.lanes + 1)).tolist(),
            "start": [span.start_ps for span in scene.spans],
            "end": [span.end_ps for span in scene.spans],
            "bytes": [span.nbytes for span in scene.spans],
            "phase": phase,
            "phases": phases,
            "detail": detail,
            "details": details,
            "line": list(map(trace.line_of, scene.spans)),
            "lines": trace.lines.sources,
        },
        "colourings": {
            "activity": _colouring(scene.by_activity()),
            "phase": _colouring(scene.by_phase()),
        },
        "messages": [
            (*scene.arrow(t), t.send.nbytes, number)
            for t, number in zip(scene.transfers, tag, strict=True)
        ],
        "tags": tags,
        "path": scene.path_points(),
        "stuck": [
            (span.end_ps, scene.lane_of[span.node], f"{span.kind} {explanation.details(span)}")
            for span in scene.stuck
        ],
        "matrix": _matrix(scene),
        "links": _links(scene),
        "network": _network(scene) if trace.p <= _MOST_NODES and ranks == 1 else None,
        "ranksPerNode": ranks,
        "sections": [each._asdict() for each in sections if isinstance(each, Section)],
    }


def _topology(trace: Trace) -> Topology:
    nodes = Placement.of(trace.machine).node_count(trace.p)
    return topology_of(trace.machine["topology"], trace.machine["axes"], nodes)


def _network(scene: Scene) -> dict[str, Any]:
    """A hop is [start, end, from, to, its message's index if that has an arrow], by time."""
    trace, topology = scene.trace, _topology(scene.trace)
    index = {each.send.message: number for number, each in enumerate(scene.transfers)}
    hops = (each for each in trace.events if each.kind == "hop")
    return {
        "name": trace.machine["topology"],
        "points": layout.positions(topology, trace.p),
        "links": layout.links(topology, trace.p),
        "hops": sorted(
            (e.start_ps, e.end_ps, e.node, e.peer, index.get(e.message, -1)) for e in hops
        ),
    }


def _matrix(scene: Scene) -> dict[str, Any]:
    """[sender's row, receiver's column, bytes, messages], for groups of nodes on a large cube."""
    p = scene.trace.p
    group = -(-p // _MOST_CELLS)

    def index(number: int) -> int:
        return -(-p // group) if number == HOST_NUMBER else number // group

    cells: dict[tuple[int, int], list[int]] = defaultdict(lambda: [0, 0])
    for each in transfers(scene.whole) if scene.trace.part else scene.transfers:
        cell = cells[index(each.send.node), index(each.dest)]
        cell[0], cell[1] = cell[0] + (each.send.nbytes or 0), cell[1] + 1
    return {"group": group, "cells": [(*place, *load) for place, load in cells.items()]}


def _links(scene: Scene) -> dict[str, Any]:
    """[direction's row, node's column, busy time, messages, bytes, source, dest].

    The two rows after the directions are to and from the host. A group shows its busiest link.
    """
    trace, topology = scene.whole, _topology(scene.whole)
    placement = Placement.of(trace.machine)
    ranks = placement.ranks_per_node
    directions = topology.directions + (["memory"] if placement.is_shared else [])
    group, dim = -(-trace.p // (_MOST_COLUMNS * ranks)) * ranks, len(directions)
    cells: dict[tuple[int, int], Any] = {}
    for source, dest, *load in totals(trace).links:
        if HOST_NUMBER in (source, dest):
            place = dim + (source == HOST_NUMBER), max(source, dest) // group
        elif source == dest:
            place = dim - 1, source // group
        else:
            direction = topology.direction(placement.node_of(source), placement.node_of(dest))
            place = direction, source // group
        cells.setdefault(place, (*place, *load, source, dest))
    return {"group": group, "directions": directions, "cells": list(cells.values())}
