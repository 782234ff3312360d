"""The links: routing, contention and the time that each hop takes."""

from collections import deque
from collections.abc import Callable, Sequence
from typing import Protocol

from ncube_sim.backends.simulated.event_queue import EventQueue
from ncube_sim.backends.simulated.prices import Price, Prices
from ncube_sim.backends.simulated.shared_nodes import SharedNodes
from ncube_sim.machine.parameters import CUT_THROUGH, Machine
from ncube_sim.machine.topologies import topology_of
from ncube_sim.node.messaging.messages import HOST, Message
from ncube_sim.trace.events import PICOSECONDS, Event, new_event

_FEW_LINKS = 2**12  # once more links than this are known, the free ones are forgotten


class Station(Protocol):
    """What the network needs of a processor."""

    def deliver(self, message: Message) -> bool:
        """A message has arrived."""

    def interrupt(self, message: Message, duration_ps: int) -> int:
        """Have its CPU forward a message."""


class Network:
    """Carries messages. A link direction is only the time at which it will next be free.

    A message claims a link at the instant it gets there, so claims are in order of arrival, and
    a hop is one action on the event queue. The message is handed over before its last hop
    ends, by the share that the receiver's CPU does.
    """

    def __init__(
        self, queue: EventQueue, machine: Machine, p: int, log: list[Event] | None
    ) -> None:
        self.queue = queue
        self.stations: Sequence[Station] = ()  # by rank, with the host last, at index -1
        self.log = log
        self.span = 2 * p
        self.free_at: dict[int, int] = {}
        self.most_links = max(_FEW_LINKS, 2 * p)
        self.cube, self.host = Prices(machine, to_host=False), Prices(machine, to_host=True)
        self.cut_through = machine.routing == CUT_THROUGH
        self.interrupts = bool(machine.forward_alpha_share or machine.forward_byte_share)
        self.hop_ps = round(machine.t_hop * PICOSECONDS)
        is_plain = machine.ranks_per_node == 1 and not machine.collective_factors
        self.shared_nodes = None if is_plain else SharedNodes(machine, p)
        self.step = topology_of(machine.topology, machine.axes, p).step
        self.whole_cube = is_plain and machine.topology == "hypercube" and p.bit_count() == 1
        self.one_port = machine.ports == 1
        self.arriving_until: dict[int, int] = {}  # with one port, by node
        self.leaving: dict[int, deque[Message]] = {}  # behind the message that has a node's port
        self.carry = self._queue_for_port if self.one_port else self.advance
        self.send: Callable[[Message], int] = self.carry  # unless `Rendezvous` comes between

    def advance(self, message: Message) -> int:
        """Put a message on the next link of its route, or behind those waiting for it.

        Returns the picoseconds of it that a sender's CPU would spend.
        """
        here, dest, queue = message.at, message.dest, self.queue
        if here == dest:
            queue.at(queue.now, self.stations[dest].deliver, message)
            return 0
        earliest = queue.now
        if here is HOST or dest is HOST:
            there, prices = dest, self.host
        elif self.whole_cube:  # this is `Hypercube.step`, written out since it is the common case
            differing = here ^ dest
            there, prices = here ^ (differing & -differing), self.cube
        elif self.shared_nodes:
            there, prices = self.shared_nodes.next_hop(message)
            earliest = self.shared_nodes.turn_of(message, there, earliest)
        else:
            there, prices = self.step(here, dest), self.cube
        link_ps, send_ps, recv_ps, _ = prices.get(message.nbytes) or prices[message.nbytes]
        link = here * self.span + there
        start = self.free_at.get(link, 0)
        if start < earliest:
            if not start and len(self.free_at) > self.most_links:
                self._forget_free_links()
            start = earliest
        if self.one_port:
            start = self._take_ports(message, there, start, link_ps)
        end = self.free_at[link] = start + link_ps
        end += prices.flight_ps
        if there == dest:
            message.recv_ps = recv_ps
            if prices.copy_ps:
                message.recv_ps += round(prices.copy_ps * message.nbytes)
            queue.at(end - recv_ps, self.stations[dest].deliver, message)
        else:
            message.at = there
            if self.cut_through:
                queue.at(start + self.hop_ps, self.advance, message)
            else:
                queue.at(end, self._forward if self.interrupts else self.advance, message)
        if self.log is not None:
            fields = "hop", +here, start, end, "", +there
            self.log.append(new_event(Event, fields + message.trace_fields))
        return send_ps

    def _forget_free_links(self) -> None:
        now = self.queue.now
        self.free_at = {link: time for link, time in self.free_at.items() if time > now}
        self.most_links = max(self.most_links, 2 * len(self.free_at))

    def _queue_for_port(self, message: Message) -> int:
        """As `advance`, once the sender's earlier messages have left. The host has many ports."""
        waiting = self.leaving.get(message.source)
        if waiting is None or message.dest == message.source:
            return self.advance(message)
        waiting.append(message)
        return self.price_of(message)[1]

    def price_of(self, message: Message) -> Price:
        """That of its next hop, or of its last if it has arrived."""
        if message.dest == message.source:
            return 0, 0, 0, 0
        if message.dest is HOST or message.source is HOST:
            return self.host[message.nbytes]
        prices = self.shared_nodes.next_hop(message)[1] if self.shared_nodes else self.cube
        return prices[message.nbytes]

    def _take_ports(self, message: Message, there: int, start: int, length: int) -> int:
        """The first hop holds the sender's port, and the last the receiver's. Give its start."""
        if there == message.dest and there is not HOST:
            start = max(start, self.arriving_until.get(there, 0))
            self.arriving_until[there] = start + length
        if message.at == message.source and message.source is not HOST:
            self.leaving.setdefault(message.source, deque())
            self.queue.at(start + length, self._free_port, message.source)
        return start

    def _free_port(self, rank: int) -> None:
        if waiting := self.leaving[rank]:
            self.advance(waiting.popleft())
        else:
            del self.leaving[rank]

    def _forward(self, message: Message) -> None:
        """The whole message is at a node on its way, whose CPU has to pass it on."""
        start = self.stations[message.at].interrupt(message, self.cube[message.nbytes][3])
        self.queue.at(start, self.advance, message)  # even if that is now, to keep the order
