"""Each message as a whole, put together from its events."""

from typing import NamedTuple

from ncube_sim.trace.events import Event, Trace


class Transfer(NamedTuple):
    """A message's send, when it reached its destination, and when it was received, if ever."""

    send: Event
    arrived_ps: int
    received_ps: int | None

    @property
    def dest(self) -> int:
        """Where it went."""
        assert self.send.peer is not None
        return self.send.peer


def transfers(trace: Trace) -> list[Transfer]:
    """Every message, in the order of sending. In a part, it needs both ends and its last hop."""
    sends: dict[int | None, Event] = {}
    arrivals: dict[int | None, int] = {}
    reached: dict[int | None, int | None] = {}
    receipts: dict[int | None, int] = {}
    for event in trace.events:
        if event.kind == "send":
            sends.setdefault(event.message, event)
        elif event.kind == "hop":
            arrivals[event.message], reached[event.message] = event.end_ps, event.peer
        elif event.kind == "recv":
            receipts.setdefault(event.message, event.start_ps)
    found, shown = [], set(trace.processors if trace.part else ())
    for number in sorted(sends, key=lambda number: number or 0):
        send, received = sends[number], receipts.get(number)
        if trace.part and (send.peer not in shown or reached.get(number, send.node) != send.peer):
            continue
        arrived = arrivals.get(number, send.start_ps)
        # The receiver's share of the work may begin before the last hop ends.
        found.append(
            Transfer(send, arrived if received is None else min(arrived, received), received)
        )
    return found
