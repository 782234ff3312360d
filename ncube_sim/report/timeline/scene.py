"""What a timeline shows, as arrays: shared by the picture and the page."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ncube_sim.errors import InputError
from ncube_sim.report.text.sections import duration
from ncube_sim.trace.critical_path import CriticalPath, critical_path
from ncube_sim.trace.events import HOST_NUMBER, KIND_COLOURS, SPAN_KINDS, Event, trace_of
from ncube_sim.trace.profiles import by_lines
from ncube_sim.trace.selection import Filters, part_of, window
from ncube_sim.trace.transfers import Transfer, transfers

Array = NDArray[Any]

MARKER_COLOUR = "#FFE600"  # where a run has failed; nothing else has this colour

_PHASE_COLOURS = (
    *("#3B82C4", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00"),
    *("#7E57C2", "#B5B820", "#8C6D31", "#0B3C5D", "#7FD1B9", "#6B7280"),
)
_INACTIVE = ("wait", "blocked", "failed", "idle")


class Colouring(NamedTuple):
    """A category for each span, and a name and colour for each category."""

    category: Array
    names: list[str]
    colours: list[str]


class Scene:
    """The spans that take time, lane by lane, with the host's lane last. Times are picoseconds.

    `trace` is what the filters leave of `whole`. Their times only set the first `view`.
    """

    def __init__(self, given: Any, filters: Filters) -> None:
        self.whole = trace_of(given)
        first, last = window(filters.start, filters.end)
        self.view = first, min(last, max(self.whole.time_ps, 1))
        if first >= self.view[1]:
            lasts = duration(self.whole.time_ps)
            raise InputError(f"there is nothing to draw there: the run lasts {lasts}")
        part = part_of(self.whole, filters._replace(start=None, end=None), True)
        trace = self.trace = by_lines(part)
        self.title = (trace.title or f"p = {trace.p}") + f": {duration(trace.time_ps)}"
        self.title += f"; only {trace.part.filters}" if trace.part else ""
        self.lane_of = {number: lane for lane, number in enumerate(trace.processors)}
        self.lanes = len(self.lane_of)
        self.nodes = self.lanes - (HOST_NUMBER in self.lane_of)  # the lanes but the host's
        every = [span for lane in trace.lanes().values() for span in lane]
        self.spans = [span for span in every if span.end_ps > span.start_ps and span.kind != "idle"]
        self.stuck = [span for span in every if span.kind in ("blocked", "failed")]
        self.lane = np.array([self.lane_of[span.node] for span in self.spans], int)
        self.start = np.array([span.start_ps for span in self.spans], float)
        self.end = np.array([span.end_ps for span in self.spans], float)
        self.transfers: list[Transfer] = transfers(self.whole)
        if trace.part and part is not self.whole:
            if not self.spans and not any(event.kind == "hop" for event in trace.events):
                raise InputError(f"there is nothing to draw with only {trace.part.filters}")
            kept = {event.message for event in trace.events if event.kind in ("send", "hop")}
            self.transfers = [
                each
                for each in self.transfers
                if each.send.message in kept and {each.send.node, each.dest} <= self.lane_of.keys()
            ]
        self.path: CriticalPath = CriticalPath([]) if self.whole.part else critical_path(self.whole)

    def arrow(self, transfer: Transfer) -> tuple[int, int, int, int]:
        """The time and lane at which a message starts, and those at which it arrives."""
        send, lane_of = transfer.send, self.lane_of
        return send.start_ps, lane_of[send.node], transfer.arrived_ps, lane_of[transfer.dest]

    def by_activity(self) -> Colouring:
        """A colour for each kind of span."""
        category = np.array([SPAN_KINDS.index(span.kind) for span in self.spans], int)
        return Colouring(category, list(SPAN_KINDS), [KIND_COLOURS[kind] for kind in SPAN_KINDS])

    def by_phase(self) -> Colouring:
        """A colour for each phase that the CPU works in; waiting keeps its own."""
        active = (span for span in self.spans if span.kind not in _INACTIVE)
        phases = _phases_in_order(active)
        if len(phases) > len(_PHASE_COLOURS):
            phases = list(dict.fromkeys(phase.partition("/")[0] for phase in phases))
        names = [phase or "(no phase)" for phase in phases[: len(_PHASE_COLOURS)]]
        if len(phases) > len(names):
            names[-1] = "other phases"
        index = {phase: min(i, len(names) - 1) for i, phase in enumerate(phases)}
        category = [
            len(names) + _INACTIVE.index(span.kind)
            if span.kind in _INACTIVE
            else index.get(span.phase, index.get(span.phase.partition("/")[0], 0))
            for span in self.spans
        ]
        colours = [*_PHASE_COLOURS[: len(names)], *(KIND_COLOURS[kind] for kind in _INACTIVE)]
        return Colouring(np.array(category, int), [*names, *_INACTIVE], colours)

    def path_points(self) -> list[tuple[int, int | None]]:
        """The critical path's corners: a time, and a lane if that is shown. A deadlock has none."""
        points: list[tuple[int, int]] = []
        if self.path.steps and self.path.steps[-1].kind == "blocked":
            return []
        for step in self.path.steps:
            event = step.event
            if event.kind == "hop" and not step.delivers and points:
                continue  # a message is drawn straight from its sender to its receiver
            arrival = event.peer if event.kind == "hop" and event.peer is not None else event.node
            ends = [(step.start_ps, event.node), (step.end_ps, arrival)]
            for point in ends[bool(points) and event.kind == "hop" :]:
                if len(points) > 1 and points[-2][1] == points[-1][1] == point[1]:
                    points.pop()
                points.append(point)
        return [(time, self.lane_of.get(number)) for time, number in points]

    def occupancy(self, colouring: Colouring, row: Array, edges: Array) -> Array:
        """How many lanes each category fills, by [row, category, bin]. `row` maps lanes to rows."""
        bins, rows, kinds = len(edges) - 1, int(row.max()) + 1, len(colouring.names)
        cell = (row[self.lane] * kinds + colouring.category) * (bins + 2)
        steps = np.zeros(rows * kinds * (bins + 2))
        for times, sign in ((self.start, 1), (self.end, -1)):
            x = np.clip((times - edges[0]) / (edges[-1] - edges[0]) * bins, 0, bins)
            whole = x.astype(int)
            steps += sign * np.bincount(cell + whole, 1 - (x - whole), len(steps))
            steps += sign * np.bincount(cell + whole + 1, x - whole, len(steps))
        return steps.reshape(rows, kinds, bins + 2).cumsum(axis=2)[:, :, :bins]


def _phases_in_order(spans: Iterable[Event]) -> list[str]:
    first: dict[str, int] = {}
    for span in spans:
        first[span.phase] = min(span.start_ps, first.get(span.phase, span.start_ps))
    return sorted(first, key=first.__getitem__)
