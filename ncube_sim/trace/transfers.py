"""Each message as a whole, put together from its events."""

from typing import NamedTuple

from ncube_sim.trace.events import Event, Trace, first_by_message


class Transfer(NamedTuple):
    """A message's send, when its receiver could begin on it, and whether it was ever received."""

    send: Event
    arrived_ps: int
    is_received: bool
    last_byte_ps: int  # it is later than `arrived_ps` if the receiver's work has begun before

    @property
    def dest(self) -> int:
        """Where it went."""
        assert self.send.peer is not None
        return self.send.peer


def transfers(trace: Trace) -> list[Transfer]:
    """Every message, in the order of sending. In a part, it needs both ends and its last hop."""
    sends, receipts = first_by_message(trace, "send"), first_by_message(trace, "recv")
    last_hops = {event.message: event for event in trace.events if event.kind == "hop"}
    found, shown = [], set(trace.processors if trace.part else ())
    for number in sorted(sends, key=lambda number: number or 0):
        send, hop, receipt = sends[number], last_hops.get(number), receipts.get(number)
        reached, arrived = (hop.peer, hop.end_ps) if hop else (send.node, send.start_ps)
        if trace.part and (send.peer not in shown or reached != send.peer):
            continue
        last_byte = arrived
        if receipt:  # the receiver's share of the work may begin before the last hop ends
            arrived = min(arrived, receipt.start_ps)
        found.append(Transfer(send, arrived, receipt is not None, last_byte))
    return found
