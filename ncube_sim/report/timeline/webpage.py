"""The timeline as one page that needs nothing but a browser. Its parts are in `page/`."""

import json
import re
from collections import defaultdict
from collections.abc import Hashable, Iterable
from html import escape
from importlib.resources import files
from pathlib import Path
from typing import Any, TypeVar

from ncube_sim.machine.topologies import topology_of
from ncube_sim.outputs import replacing
from ncube_sim.report.text import explanation
from ncube_sim.report.timeline.scene import Colouring, Scene
from ncube_sim.trace.events import HOST_NUMBER, SPAN_KINDS
from ncube_sim.trace.totals import totals

Key = TypeVar("Key", bound=Hashable)

_MOST_CELLS = 64  # on a side of the matrix
_MOST_COLUMNS = 256  # of the link map
_MOST_TABLE_ROWS = 2000


def write_page(scene: Scene, path: Path, color_by: str, view: tuple[float, float]) -> None:
    """Write the page. Text from the trace reaches it only as JSON, and is shown only as text."""
    data = json.dumps(_data(scene, color_by, view), separators=(",", ":"))
    source = files("ncube_sim.report.timeline") / "page"
    script = "\n".join((source / name).read_text("utf-8") for name in ("timeline.js", "panels.js"))
    parts = {
        "title": escape(scene.trace.title or "ncube-sim timeline"),
        "style": (source / "page.css").read_text("utf-8"),
        "data": data.replace("<", "\\u003c"),
        "script": script,
    }
    page = re.sub(
        r"\{\{(\w+)\}\}", lambda m: parts[m[1]], (source / "page.html").read_text("utf-8")
    )
    with replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="replace")


def _numbered(items: Iterable[Key]) -> tuple[list[int], list[Key]]:
    """Each item as an index into a list without repeats."""
    numbers: dict[Key, int] = {}
    return [numbers.setdefault(item, len(numbers)) for item in items], list(numbers)


def _colouring(colouring: Colouring) -> dict[str, Any]:
    return {
        "of": colouring.category.tolist(),
        "names": colouring.names,
        "colours": colouring.colours,
    }


def _data(scene: Scene, color_by: str, view: tuple[float, float]) -> dict[str, Any]:
    trace = scene.trace
    phase, phases = _numbered(span.phase for span in scene.spans)
    detail, details = _numbered(explanation.details(s._replace(message=None)) for s in scene.spans)
    tag, tags = _numbered(each.send.tag for each in scene.transfers)
    return {
        "title": trace.title or f"p = {trace.p}",
        "error": trace.error,
        "p": trace.p,
        "lanes": scene.lanes,
        "time": trace.time_ps,
        "view": view,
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
        },
        "colourings": {
            "activity": _colouring(scene.by_activity()),
            "phase": _colouring(scene.by_phase()),
        },
        "messages": [
            (
                t.send.start_ps,
                scene.lane_of(t.send.node),
                t.arrived_ps,
                scene.lane_of(t.dest),
                t.send.nbytes,
                number,
            )
            for t, number in zip(scene.transfers, tag, strict=True)
        ],
        "tags": tags,
        "path": scene.path_points(),
        "stuck": [
            (span.end_ps, scene.lane_of(span.node), f"{span.kind} {explanation.details(span)}")
            for span in scene.stuck
        ],
        "matrix": _matrix(scene),
        "links": _links(scene),
        "sections": [
            s._asdict() for s in explanation.sections(trace, _MOST_TABLE_ROWS, scene.path)
        ],
    }


def _matrix(scene: Scene) -> dict[str, Any]:
    """[sender's row, receiver's column, bytes, messages], for groups of nodes on a large cube."""
    p = scene.trace.p
    group = -(-p // _MOST_CELLS)

    def index(number: int) -> int:
        return -(-p // group) if number == HOST_NUMBER else number // group

    cells: dict[tuple[int, int], list[int]] = defaultdict(lambda: [0, 0])
    for each in scene.transfers:
        cell = cells[index(each.send.node), index(each.dest)]
        cell[0], cell[1] = cell[0] + (each.send.nbytes or 0), cell[1] + 1
    return {"group": group, "cells": [(*place, *load) for place, load in cells.items()]}


def _links(scene: Scene) -> dict[str, Any]:
    """[direction's row, node's column, busy time, messages, bytes, source, dest].

    The two rows after the directions are to and from the host. A group shows its busiest link.
    """
    trace = scene.trace
    topology = topology_of(trace.machine["topology"], trace.machine["axes"], trace.p)
    group, dim = -(-trace.p // _MOST_COLUMNS), len(topology.directions)
    cells: dict[tuple[int, int], Any] = {}
    for source, dest, *load in totals(scene.trace).links:
        if HOST_NUMBER in (source, dest):
            place = dim + (source == HOST_NUMBER), max(source, dest) // group
        else:
            place = topology.direction(source, dest), source // group
        cells.setdefault(place, (*place, *load, scene.lane_of(source), scene.lane_of(dest)))
    return {"group": group, "directions": topology.directions, "cells": list(cells.values())}
