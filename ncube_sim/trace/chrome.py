"""Export in the Trace Event Format, which Perfetto and chrome://tracing open."""

import json
from collections.abc import Iterator
from typing import Any

from ncube_sim.trace.events import HOST_NUMBER, Event, Trace, rank_name
from ncube_sim.trace.links import flight_ps
from ncube_sim.trace.transfers import transfers

_PROCESSORS, _PHASES, _LINKS = 1, 2, 3  # the three "processes" of the viewer

Record = dict[str, Any]


def lines(trace: Trace) -> Iterator[str]:
    """A JSON object, with an event on each line."""
    yield '{"traceEvents": [\n'
    for index, record in enumerate(_records(trace)):
        yield (",\n" if index > 0 else "") + _json(record)
    about = {"format": "ncube-sim export", "version": 1, "title": trace.title, "error": trace.error}
    about |= {"part": trace.part.filters} if trace.part else {}
    yield f'\n], "displayTimeUnit": "ms", "otherData": {_json(about)}}}\n'


def _json(record: Record) -> str:
    """Perfetto takes the quotation mark after an escaped backslash for an escaped one."""
    return json.dumps(record, separators=(",", ":")).replace("\\\\", "\\u005c")


def _records(trace: Trace) -> Iterator[Record]:
    def thread(number: int) -> int:
        return 1 + (trace.p if number == HOST_NUMBER else number)

    for pid, name in ((_PROCESSORS, "processors"), (_PHASES, "phases"), (_LINKS, "links")):
        yield {"ph": "M", "name": "process_name", "pid": pid, "tid": 0, "args": {"name": name}}
    for number in trace.processors:
        for pid in (_PROCESSORS, _PHASES):
            yield from _track(pid, thread(number), rank_name(trace, number))
    received = {each.send.message for each in transfers(trace) if each.is_received}
    started: set[int | None] = set()
    links: dict[tuple[int, int], int] = {}
    # Viewers want a slice before those inside it, and the start of a flow before its end.
    for event in sorted(trace.events, key=_order):
        if event.kind == "hop":
            ends = event.node, event.peer or 0
            if ends not in links:
                links[ends] = len(links) + 1
                yield from _track(
                    _LINKS, links[ends], " to ".join(rank_name(trace, end) for end in ends)
                )
            held = event._replace(end_ps=event.end_ps - flight_ps(trace.machine, event))
            yield _slice(held, _LINKS, links[ends])
        elif event.kind != "idle":
            index = trace.line_of(event)
            line = "" if index is None else trace.lines.sources[index].place
            pid = _PHASES if event.kind == "phase" else _PROCESSORS
            record = _slice(event, pid, thread(event.node), line)
            yield record
            flow = {key: record[key] for key in ("pid", "tid", "ts")}
            flow |= {"name": "message", "cat": "message", "id": (event.message or 0) + 1}
            if event.kind == "send" and event.message in received and event.message not in started:
                started.add(event.message)
                yield {"ph": "s", **flow}
            elif event.kind == "recv" and event.message in received:
                received.remove(event.message)
                yield {"ph": "f", "bp": "e", **flow}


def _order(event: Event) -> tuple[int, int, bool]:
    if event.kind == "phase":
        return event.start_ps, -event.end_ps, False
    is_other = event.kind != "send"
    return event.start_ps, int(is_other and event.end_ps > event.start_ps), is_other


def _track(pid: int, tid: int, name: str) -> Iterator[Record]:
    place = {"ph": "M", "pid": pid, "tid": tid}
    yield {**place, "name": "thread_name", "args": {"name": name}}
    yield {**place, "name": "thread_sort_index", "args": {"sort_index": tid}}


def _slice(event: Event, pid: int, tid: int, line: str = "") -> Record:
    """Times are microseconds. Viewers keep nanoseconds, so round there, where slices still meet."""
    start, end = event.start_ps // 1000, event.end_ps // 1000
    details = {k: v for k in Event._fields[4:] if (v := getattr(event, k)) not in (None, "")}
    details |= {"line": line} if line else {}
    name = event.phase if event.kind == "phase" else event.kind
    place = {"pid": pid, "tid": tid, "ts": start / 1000, "dur": (end - start) / 1000}
    # Some viewers bind a flow only to a slice of its own category.
    category = "message" if event.kind in ("send", "recv") else event.kind
    return {"ph": "X", "name": name, "cat": category, **place, "args": details}
