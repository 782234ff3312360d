"""Assembling a trace from what the processors and the network logged."""

from collections.abc import Iterable

from ncube_sim.backends.simulated.processor import Log, Shared
from ncube_sim.node.view import View
from ncube_sim.trace.events import Event, Trace
from ncube_sim.trace.forwarding import interleave


def assemble(
    shared: Shared,
    processors: Iterable[tuple[View, Log]],
    end_ps: int,
    error: str | None = None,
    culprit: int | None = None,
) -> Trace:
    """The trace of a run that ended at `end_ps`, by itself or with `error` on rank `culprit`."""
    events: list[Event] = []
    for view, log in processors:
        spans = log.spans + _last_span(view, log, end_ps, view.rank == culprit)
        forwards = [event for event in log.overlapping if event.kind == "forward"]
        events += interleave(spans, forwards) if forwards else spans
        events += (event for event in log.overlapping if event.kind == "phase")
    events += shared.network.log or ()
    machine, lines = shared.machine.as_dict(), shared.line_log.lines
    return Trace(shared.p, end_ps, machine, events, shared.has_host, error=error, lines=lines)


def _last_span(view: View, log: Log, end_ps: int, failed: bool) -> list[Event]:
    """What the processor did from its last finished span until the end of the run."""
    start = log.spans[-1].end_ps if log.spans else 0
    span = Event("idle", +view.rank, start, end_ps, view.phase)
    if failed:
        return [span._replace(kind="failed")]
    if view.finished_ps is not None:
        return [span] if start < end_ps else []
    if view.awaited is None:
        if message := log.last_message:
            peer = message.dest if view.activity == "send" else message.source
            span = Event(*span[:5], +peer, *message.trace_fields)
        return [span._replace(kind=view.activity)]
    source, tag = view.awaited
    peer_number = None if source is None else +source
    return [span._replace(kind="blocked", peer=peer_number, tag=None if tag is None else str(tag))]
