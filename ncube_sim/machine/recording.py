"""Assembling a trace from what the processors and the network logged."""

from collections.abc import Sequence

from ncube_sim.machine.processor import Processor, Shared
from ncube_sim.trace.events import Event, Trace
from ncube_sim.trace.tiling import interleave


def assemble(
    shared: Shared,
    processors: Sequence[Processor],
    end_ps: int,
    error: str | None = None,
    culprit: Processor | None = None,
) -> Trace:
    """The trace of a run that ended at `end_ps`, by itself or with `error` in `culprit`."""
    events: list[Event] = []
    for processor in processors:
        assert processor._spans is not None
        spans = processor._spans + _last_span(processor, end_ps, processor is culprit)
        forwards = [event for event in processor._asides if event.kind == "forward"]
        events += interleave(spans, forwards) if forwards else spans
        events += (event for event in processor._asides if event.kind == "phase")
    events += shared.network.log or ()
    return Trace(shared.p, end_ps, shared.machine.as_dict(), events, shared.has_host, error=error)


def _last_span(processor: Processor, end_ps: int, failed: bool) -> list[Event]:
    """What the processor did from its last finished span until the end of the run."""
    start = processor._spans[-1].end_ps if processor._spans else 0
    span = Event("idle", +processor.rank, start, end_ps, processor._stopped_in)
    if failed:
        return [span._replace(kind="failed")]
    if processor._finished_ps is not None:
        return [span] if start < end_ps else []
    if processor._awaited is None:
        message = processor._in_hand
        if message is not None:
            peer = message.dest if processor._activity == "send" else message.source
            span = Event(*span[:5], +peer, *message.facts)
        return [span._replace(kind=processor._activity)]
    source, tag, _ = processor._awaited
    peer_number = None if source is None else +source
    return [span._replace(kind="blocked", peer=peer_number, tag=None if tag is None else str(tag))]
