"""The source line that each event, and each step of the critical path, is put down to."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ncube_sim.trace.critical_path import CriticalPath, Step
from ncube_sim.trace.events import Event, Trace, first_by_message
from ncube_sim.trace.lines import SourceLine


class Attribution:
    """A message's time belongs to the line that sent it. Without lines, phases take their place."""

    def __init__(self, trace: Trace) -> None:
        self.trace = trace
        self.sends = first_by_message(trace, "send")

    def line_of(self, event: Event) -> SourceLine:
        """The line of a span, or of the send that a hop or some forwarding belongs to."""
        if event.kind in ("hop", "forward"):
            event = self.sends.get(event.message, event)
        index = self.trace.line_of(event)
        if index is None:
            return SourceLine(event.phase or "(no line)", "")
        return self.trace.lines.sources[index]

    def callers(self, pieces: Iterable["Piece"]) -> dict[SourceLine, Counter[SourceLine]]:
        """The time of each line that lies in a function, by the line that called that."""
        found: dict[SourceLine, Counter[SourceLine]] = defaultdict(Counter)
        lines = self.trace.lines
        for piece in pieces if lines.callers else ():
            event = piece.step.event
            if event.kind in ("hop", "forward"):
                event = self.sends.get(event.message, event)
            if (index := self.trace.line_of(event)) is not None and lines.callers.get(index):
                found[piece.line][lines.stack(index)[1]] += piece.length_ps
        return dict(found)

    def node_of(self, event: Event) -> int:
        """The node of a span, or the sender of a hop's message."""
        return (self.sends.get(event.message, event) if event.kind == "hop" else event).node

    def pieces(self, path: CriticalPath) -> Iterator["Piece"]:
        """The critical path, cut up by part, line and node."""
        for step in path.steps:
            line, node = self.line_of(step.event), self.node_of(step.event)
            for part, length in step.parts_ps():
                if length:
                    yield Piece(part, line, node, length, step)


class Piece(NamedTuple):
    """Some time on the critical path."""

    part: str
    line: SourceLine
    node: int
    length_ps: int
    step: Step
