"""What the page's scripts get to know about a trace, as one JSON value."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from itertools import groupby
from typing import Any, TypeVar

from ncube_sim.machine.topologies import Topology, topology_of
from ncube_sim.placement import Placement
from ncube_sim.report.text import explanation
from ncube_sim.report.text.sections import Section
from ncube_sim.report.timeline import layout
from ncube_sim.report.timeline.scene import MARKER_COLOUR, Colouring, Scene
from ncube_sim.trace.events import HOST_NUMBER, SPAN_KINDS, Trace, rank_word
from ncube_sim.trace.totals import totals
from ncube_sim.trace.transfers import transfers

Key = TypeVar("Key", bound=Hashable)

_MOST_CELLS = 64  # on a side of the matrix
_MOST_COLUMNS = 256  # of the link map
_MOST_NODES = 64  # of a network that is drawn


def lanes_height(scene: Scene, inline: bool) -> int:
    """In pixels."""
    return min(max(26 * scene.lanes, 80), 400 if inline else 340)


def _numbered(items: Iterable[Key]) -> tuple[list[int], list[Key]]:
    """Each item as an index into a list without repeats."""
    numbers: dict[Key, int] = {}
    return [numbers.setdefault(item, len(numbers)) for item in items], list(numbers)


def _colouring(colouring: Colouring) -> dict[str, Any]:
    category, names, colours = colouring
    return {"of": category.tolist(), "names": names, "colours": colours}


def page_data(scene: Scene, color_by: str, inline: bool) -> dict[str, Any]:
    """`inline` is for a notebook, which gets only the tables of the lines and of the phases."""
    word = rank_word(scene.whole)
    trace, ranks = scene.trace, Placement.of(scene.trace.machine).ranks_per_node
    phase, phases = _numbered(span.phase for span in scene.spans)
    texts = (explanation.details(span._replace(message=None), word) for span in scene.spans)
    detail, details = _numbered(texts)
    tag, tags = _numbered(each.send.tag for each in scene.transfers)
    explained = None if scene.whole.part else explanation.Explanation(scene.whole)
    tables = [each for each in explained.sections if isinstance(each, Section)] if explained else []
    first = [each for each in tables if each.header[0] in ("line", "phase") and each.rows]
    first.sort(key=lambda each: inline and each.header[0] == "line")
    return {
        "title": scene.title,
        "error": trace.error,
        "word": word,
        "markerColour": MARKER_COLOUR,
        "verdict": explained.verdict if explained and not trace.error else "",
        "inline": inline,
        "filtered": bool(trace.part),
        "height": lanes_height(scene, inline),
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
            (*scene.arrow(t), t.send.nbytes, number, t.last_byte_ps, trace.line_of(t.send))
            for t, number in zip(scene.transfers, tag, strict=True)
        ],
        "tags": tags,
        "path": scene.path_points(),
        **_pieces(scene, explained),
        "stuck": [
            {
                "time": span.end_ps,
                "lane": scene.lane_of[span.node],
                "kind": span.kind,
                "peer": span.peer,
                "details": explanation.details(span, word),
                "line": trace.line_of(span),
            }
            for span in scene.stuck
        ],
        "matrix": _matrix(scene),
        "links": _links(scene),
        "network": _network(scene) if trace.p <= _MOST_NODES and ranks == 1 else None,
        "ranksPerNode": ranks,
        "sections": [each._asdict() for each in first],
        "moreSections": [each._asdict() for each in tables if each not in first and not inline],
    }


def _pieces(scene: Scene, explained: explanation.Explanation | None) -> dict[str, Any]:
    """Each piece of the critical path is [start, end, lane, kind, place, phase].

    The last three are indices into `words`. A message's hops are one piece, on its sender's lane.
    """
    pieces, phase = [], ""
    every = [each for each in explained.pieces if each.length_ps] if explained else []

    def key(piece: Any) -> Any:
        event = piece.step.event
        return event.message if event.kind == "hop" else (id(piece.step), piece.line)

    for _, group in groupby(reversed(every), key):
        last, *rest = group
        first = rest[-1] if rest else last
        event = first.step.event
        phase = phase if event.kind == "hop" else event.phase  # the phase that waits for it
        kind = "message" if event.kind == "hop" else event.kind
        if (lane := scene.lane_of.get(event.node)) is not None:
            pieces.append(
                (first.step.start_ps, last.step.end_ps, lane, kind, first.line.place, phase)
            )
    indices, words = _numbered(word for piece in reversed(pieces) for word in piece[3:])
    numbered = [(*piece[:3], *indices[3 * i : 3 * i + 3]) for i, piece in enumerate(pieces[::-1])]
    return {"pieces": numbered, "words": words}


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
