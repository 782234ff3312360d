"""Fitting a node's forwarding work into the spans that it interrupted."""

from collections import deque
from collections.abc import Iterable, Iterator

from ncube_sim.trace.events import Event


def interleave(spans: Iterable[Event], forwards: Iterable[Event]) -> Iterator[Event]:
    """Cut `spans` around `forwards`, so that together they cover a lane with no overlap.

    A send keeps a piece at its start, and a wait or a computation at its end, even if that
    piece is empty: those instants are where the critical path changes lanes and finds counts.
    """
    pending = deque(forwards)
    for span in spans:
        now = span.start_ps
        first = True
        while pending and pending[0].start_ps < span.end_ps:
            forward = pending.popleft()
            if forward.start_ps > now or (first and span.kind == "send"):
                yield span._replace(start_ps=now, end_ps=forward.start_ps, operations=None)
            if forward.end_ps > span.end_ps:
                pending.appendleft(forward._replace(start_ps=span.end_ps))
            now, first = min(forward.end_ps, span.end_ps), False
            yield forward._replace(end_ps=now, phase=span.phase)
        if first:
            yield span
        elif now < span.end_ps or span.operations or span.message is not None:
            yield span._replace(start_ps=now)
