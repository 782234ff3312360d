"""How much of the messages' time on their way was hidden behind their receivers' computing."""

from bisect import bisect_right
from collections import defaultdict
from itertools import accumulate
from typing import NamedTuple

from ncube_sim.trace.events import Event, Trace, first_by_message


class Overlap(NamedTuple):
    """Sums over all messages. A message is on its way from its send until its last hop ends."""

    on_the_way_ps: int
    hidden_ps: int

    @property
    def hidden_share(self) -> float | None:
        """None if no message took any time."""
        return self.hidden_ps / self.on_the_way_ps if self.on_the_way_ps else None


class _Computing:
    """The spans in which one processor computed."""

    def __init__(self, spans: list[Event]) -> None:
        self._starts = [span.start_ps for span in spans]
        self._ends = [span.end_ps for span in spans]
        self._sums = list(accumulate(span.end_ps - span.start_ps for span in spans))

    def until(self, time_ps: int) -> int:
        """For how long it had computed by that time."""
        last = bisect_right(self._starts, time_ps) - 1
        return 0 if last < 0 else self._sums[last] - max(0, self._ends[last] - time_ps)


def overlap(trace: Trace) -> Overlap:
    """Hold each message's way against the computing of its receiver."""
    arrivals: dict[int | None, int] = {}
    spans: dict[int | None, list[Event]] = defaultdict(list)
    for event in trace.events:
        if event.kind == "hop":
            arrivals[event.message] = max(event.end_ps, arrivals.get(event.message, 0))
        elif event.kind == "compute":
            spans[event.node].append(event)
    computing = {node: _Computing(own) for node, own in spans.items()}
    on_the_way = hidden = 0
    for number, send in first_by_message(trace, "send").items():
        arrived = arrivals.get(number, send.start_ps)
        on_the_way += arrived - send.start_ps
        if receiver := computing.get(send.peer):
            hidden += receiver.until(arrived) - receiver.until(send.start_ps)
    return Overlap(on_the_way, hidden)
