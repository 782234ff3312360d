"""Putting each wait down to the lines whose lateness caused it.

A chain is the work and the messages that lead, without any wait, from the start of the run to some
instant on some node. When a node waits for a message, the chain that leads to the message is longer
than its own, by just the length of the wait. The lines on which the message's chain has spent more
time share the blame. The node then takes that chain as its own, so the blame passes through any
number of waits, and through collectives. The aim is that of Scalasca's delay analysis (Böhme,
Geimer, Wolf and Arnold, 2010).
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

from ncube_sim.trace.attribution import Attribution
from ncube_sim.trace.events import Event
from ncube_sim.trace.lines import SourceLine

Chain = dict[SourceLine, tuple[int, int]]  # its time on each line, and the last node that ran it
Start = tuple[int | None, bool]  # a message, and whether its bytes start there after its send
Blame = Counter[tuple[SourceLine, int]]  # picoseconds, by line and node


@dataclass
class _Lane:
    """How far one processor's spans have been followed."""

    spans: list[Event]
    done: int = 0
    chain: Chain = field(default_factory=dict)
    length: int = 0  # of the chain
    polling: Event | None = None  # its last poll, if no message has been received since


def causes_of_waiting(lines: Attribution) -> tuple[Blame, Blame]:
    """What caused the waits for messages, and what caused the idle time after an early finish."""
    lanes = [_Lane(spans) for spans in lines.trace.lanes().values()]
    arrivals = {e.message: e.end_ps for e in lines.trace.events if e.kind == "hop"}
    long = {e.message for e in lines.trace.events if e.kind == "clear"}
    at_start: dict[Start, tuple[Chain, int]] = {}
    stopped_for: dict[Start, list[_Lane]] = defaultdict(list)
    waiting: Blame = Counter()
    ready = list(lanes)
    while ready:
        lane = ready.pop()
        for index in range(lane.done, len(lane.spans)):
            span = lane.spans[index]
            if span.kind == "send" and span is lines.sends[span.message]:
                at_start[span.message, False] = dict(lane.chain), lane.length
                ready += stopped_for.pop((span.message, False), ())
            if span.kind in ("recv", "clear", "done") and span.message in lines.sends:
                # The chain of a long message's bytes starts where its receiver has cleared them.
                key = span.message, span.message in long and span.kind != "clear"
                if key not in at_start:
                    stopped_for[key].append(lane)
                    break
                arrived = min(span.start_ps, arrivals.get(span.message, 0))
                _meet(lane, lines, span, at_start[key], arrived, waiting)
                if span.kind == "clear":
                    at_start[span.message, True] = dict(lane.chain), lane.length
                    ready += stopped_for.pop((span.message, True), ())
            elif span.kind == "poll":
                lane.polling = span
            if span.kind not in ("wait", "poll", "blocked", "idle") and span.end_ps > span.start_ps:
                _extend(lane, lines.line_of(span), span.node, span.end_ps - span.start_ps)
            lane.done = index + 1
    idling: Blame = Counter()
    longest = max(lanes, key=lambda lane: lane.length)
    for lane in lanes:
        idle = sum(span.end_ps - span.start_ps for span in lane.spans if span.kind == "idle")
        _share_out(idle, longest.chain, lane.chain, idling)
    return waiting, idling


def _meet(
    lane: _Lane,
    lines: Attribution,
    recv: Event,
    sent: tuple[Chain, int],
    arrived: int,
    blame: Blame,
) -> None:
    """A node receives a message. Any time that its chain lacks by then was spent waiting for it."""
    send, (chain, length), own = lines.sends[recv.message], sent, lane.chain
    if lane.polling is None:
        arrived = recv.start_ps
    if (waited := arrived - lane.length) > 0:
        lane.chain, lane.length = dict(chain), length
        _extend(lane, lines.line_of(send), send.node, arrived - length)
        _share_out(waited, lane.chain, own, blame)
    if lane.polling is not None:
        _extend(lane, lines.line_of(lane.polling), recv.node, recv.start_ps - lane.length)
        lane.polling = None


def _extend(lane: _Lane, line: SourceLine, node: int, length: int) -> None:
    if length > 0:
        lane.chain[line] = lane.chain.get(line, (0, 0))[0] + length, node
        lane.length += length


def _share_out(time: int, longer: Chain, shorter: Chain, blame: Blame) -> None:
    """Divide the time among the lines, in proportion to what the longer chain has spent more."""
    more = {
        (line, node): extra
        for line, (spent, node) in longer.items()
        if (extra := spent - shorter.get(line, (0, 0))[0]) > 0
    }
    left = sum(more.values())
    for key, extra in more.items() if time else ():
        share = time * extra // left
        blame[key] += share
        time, left = time - share, left - extra
