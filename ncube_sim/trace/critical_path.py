"""The critical path: the chain of work and messages that set the length of a run."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ncube_sim.trace.events import INSTANT_KINDS, PICOSECONDS, Event, Trace, whole_trace
from ncube_sim.trace.links import constants_of, flight_ps

PARTS = ("computation", "start-up", "bytes", "queueing")


class Step(NamedTuple):
    """A stretch of the path: all or part of `event`, or (kind "queue") the wait for its link."""

    kind: str
    start_ps: int
    end_ps: int
    event: Event
    startup_ps: int = 0  # how much of it is start-up, if it is message time
    delivers: bool = False  # is it the last hop of its message?

    def parts_ps(self) -> list[tuple[str, int]]:
        """Its length, split among the `PARTS`."""
        length = self.end_ps - self.start_ps
        if self.kind in ("hop", "send", "recv", "forward"):
            return [("start-up", self.startup_ps), ("bytes", length - self.startup_ps)]
        return [("queueing" if self.kind == "queue" else "computation", length)]


@dataclass(frozen=True)
class CriticalPath:
    """Steps that follow one another without a gap, from time 0 to the end of the run."""

    steps: list[Step]

    @property
    def parts_ps(self) -> dict[str, int]:
        """Picoseconds of each of `PARTS`. They add up exactly to the run's time."""
        parts = dict.fromkeys(PARTS, 0)
        for step in self.steps:
            for part, length in step.parts_ps():
                parts[part] += length
        return parts

    def most_gained_ps(self, part: str) -> int:
        """At most how much shorter the run gets if "start-up" (α) or "bytes" (t_c) is halved.

        The path's own work and messages must still follow one another, so the run cannot beat
        their new sum. Its queueing, its interruptions and the lag of its polling may vanish.
        This holds for a program whose work does not depend on the order of arrivals.
        """
        own = CriticalPath([step for step in self.steps if step.kind not in _AVOIDABLE]).parts_ps
        avoidable = sum(s.end_ps - s.start_ps for s in self.steps if s.kind in _AVOIDABLE)
        return (own[part] + 1) // 2 + avoidable


_AVOIDABLE = ("queue", "forward", "poll", "blocked")


def critical_path(trace: Trace) -> CriticalPath:
    """Find the chain of work and messages that set the length of a run.

    It walks back from the last finish, and follows the message at each wait or polling loop.

    Args:
        trace: A `Trace`, or a `Run`, `Result` or `ProgramError` that has one.

    Returns:
        A value with `parts_ps`, the picoseconds of computation, start-up, bytes and queueing; and
        `steps`, each of which has a `kind`, `start_ps`, `end_ps` and its `event`.
    """
    trace = whole_trace(trace)
    lanes = trace.lanes()
    hops: dict[int | None, list[Event]] = defaultdict(list)
    receiving: Counter[int | None] = Counter()
    for event in trace.events:
        if event.kind == "hop":
            hops[event.message].append(event)
        elif event.kind == "recv":
            receiving[event.message] += event.end_ps - event.start_ps
    sends: dict[int | None, tuple[int, int]] = {}
    clears: dict[int | None, tuple[int, int]] = {}  # where the bytes of a long message start
    for number, lane in lanes.items():
        for index, span in enumerate(lane):
            if span.kind in ("send", "clear"):
                (sends if span.kind == "send" else clears).setdefault(span.message, (number, index))
    number, index = _last_to_finish(lanes)
    steps: list[Step] = []
    while index >= 0:
        span, arrived = lanes[number][index], None
        if span.kind == "wait" and span.message in sends:
            arrived = span.end_ps
        else:
            steps.append(_step(trace, span, span.end_ps))
        if span.kind == "recv" and span.message in sends and hops[span.message]:
            visible = min(span.start_ps, hops[span.message][-1].end_ps - receiving[span.message])
            if (lag := _polling_since(lanes[number], index, visible)) is not None:
                steps += lag
                arrived = visible
        if arrived is not None:
            clear, own_hops = clears.get(span.message), hops[span.message]
            if clear and clear[0] == number and index < clear[1]:  # it waited only to learn of it
                clear, own_hops = None, []
            number, index = clear or sends[span.message]
            sent = lanes[number][index].start_ps
            if own_hops:
                steps += _journey(trace, own_hops, sent, arrived)
            elif sent < arrived:  # behind an earlier message
                steps.append(Step("queue", sent, arrived, lanes[number][index]))
        index -= 1
    return CriticalPath(steps[::-1])


def _polling_since(lane: list[Event], receive: int, arrived: int) -> list[Step] | None:
    """If a loop polled for the message of `lane[receive]`, its steps since that came, last first.

    Such a loop is a poll that came too early, then only polls and computing, and a last poll.
    """
    lag: list[Step] = []
    polled = False
    for index in range(receive - 1, -1, -1):
        span = lane[index]
        polled |= span.kind == "poll"
        if span.kind not in ("forward", *INSTANT_KINDS, *(("poll", "compute") if polled else ())):
            break
        start = max(span.start_ps, arrived)
        if span.end_ps > start:
            lag.append(Step("poll", start, span.end_ps, span))
        if span.kind == "poll" and span.end_ps <= arrived:
            return lag
    return None


def _last_to_finish(lanes: dict[int, list[Event]]) -> tuple[int, int]:
    """The lane and index of the span that ended the run."""
    ends = []
    for number, lane in lanes.items():
        index = len(lane) - 1
        while index >= 0 and lane[index].kind in ("idle", "forward", *INSTANT_KINDS):
            index -= 1
        if index >= 0:
            last = lane[index]
            preference = (last.kind == "failed", last.kind != "blocked", last.start_ps)
            ends.append((last.end_ps, preference, -abs(number), number, index))
    return max(ends)[-2:] if ends else (0, -1)


def _journey(trace: Trace, hops: list[Event], sent: int, arrived: int) -> Iterator[Step]:
    """The hops of a message and its waits for links, last first."""
    cut_through = trace.machine["routing"] == "cut-through"
    t_hop = round(trace.machine["t_hop"] * PICOSECONDS)
    end = arrived
    for index in range(len(hops) - 1, -1, -1):
        hop, last = hops[index], index == len(hops) - 1
        if cut_through and not last:
            yield Step("hop", hop.start_ps, end, hop, end - hop.start_ps)
        else:
            yield _step(trace, hop, end, last)
        before = hops[index - 1]
        end = sent if index == 0 else before.start_ps + t_hop if cut_through else before.end_ps
        if end < hop.start_ps:
            yield Step("queue", end, hop.start_ps, hop)


def _step(trace: Trace, event: Event, end: int, last_hop: bool = False) -> Step:
    if event.kind not in ("hop", "send", "recv", "forward"):
        return Step(event.kind, event.start_ps, end, event)
    machine = trace.machine
    alpha, t_c = constants_of(machine, event)
    if event.kind == "hop":  # the receiver's CPU does the end of the last one
        of_alpha, of_bytes = (1 - last_hop * machine[f"recv_{x}_share"] for x in ("alpha", "byte"))
        flight = flight_ps(machine, event)
    else:
        of_alpha, of_bytes = (machine[f"{event.kind}_{x}_share"] for x in ("alpha", "byte"))
        flight = 0
    startup = round(of_alpha * alpha * PICOSECONDS) + flight
    each_byte = of_bytes * t_c + machine.get("t_copy", 0) * (event.kind == "recv")
    whole = startup + round(each_byte * PICOSECONDS * (event.nbytes or 0))
    part = (end - event.start_ps) * startup // whole if whole else 0
    return Step(event.kind, event.start_ps, end, event, part, last_hop)
