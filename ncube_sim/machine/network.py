"""The links: routing, contention and the time that each hop takes."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

from simpy import Environment, Timeout

from ncube_sim.machine.messages import HOST, Message
from ncube_sim.machine.parameters import CUT_THROUGH, Machine
from ncube_sim.trace.events import PICOSECONDS, Event


class Price(NamedTuple):
    """Picoseconds for a message of some size on one link, and the CPU work within them."""

    link: int
    send: int
    recv: int
    forward: int


class Station(Protocol):
    """What the network needs of a processor."""

    def _arrive(self, event: Any) -> None: ...

    def _interrupt(self, message: Message, duration_ps: int) -> int: ...


class Prices(dict[int, Price]):
    """The price of each message size on one kind of link, worked out on first use."""

    def __init__(self, machine: Machine, alpha: float, t_c: float) -> None:
        self.machine, self.alpha, self.t_c = machine, alpha, t_c

    def __missing__(self, nbytes: int) -> Price:
        def part(of_alpha: float, of_bytes: float) -> int:
            startup = round(of_alpha * self.alpha * PICOSECONDS)
            return startup + round(of_bytes * self.t_c * PICOSECONDS * nbytes)

        m = self.machine
        link = part(1, 1)
        recv = part(m.recv_alpha_share, m.recv_byte_share)
        send = min(part(m.send_alpha_share, m.send_byte_share), link - recv)
        self[nbytes] = Price(link, send, recv, part(m.forward_alpha_share, m.forward_byte_share))
        return self[nbytes]


class Network:
    """Carries messages. A link direction is only the time at which it will next be free.

    A message claims a link at the instant it gets there, so claims are in order of arrival, and
    a hop costs one SimPy event. The message is handed over `Price.recv` before its last hop
    ends: the receiver's CPU does the rest.
    """

    def __init__(self, env: Environment, machine: Machine, p: int, log: list[Event] | None) -> None:
        self.env = env
        self.stations: Sequence[Station] = ()  # by rank, with the host last, at index -1
        self.log = log
        self.span = 2 * p
        self.free_at: dict[int, int] = {}
        self.cube = Prices(machine, machine.alpha, machine.t_c)
        self.host = Prices(
            machine,
            machine.alpha if machine.host_alpha is None else machine.host_alpha,
            machine.t_c if machine.host_t_c is None else machine.host_t_c,
        )
        self.cut_through = machine.routing == CUT_THROUGH
        self.interrupts = bool(machine.forward_alpha_share or machine.forward_byte_share)
        self.hop_ps = round(machine.t_hop * PICOSECONDS)

    def advance(self, message: Message) -> Price:
        """Put a message on the next link of its e-cube route, or behind those waiting for it."""
        here, dest, env = message.at, message.dest, self.env
        if here == dest:
            Timeout(env, 0, message).callbacks.append(self.stations[dest]._arrive)
            return Price(0, 0, 0, 0)
        if here is HOST or dest is HOST:
            there, price = dest, self.host[message.nbytes]
        else:
            differing = here ^ dest
            there, price = here ^ (differing & -differing), self.cube[message.nbytes]
        now: int = env.now  # type: ignore[assignment]
        link = here * self.span + there
        start = self.free_at.get(link, 0)
        if start < now:
            start = now
        end = self.free_at[link] = start + price.link
        message.at = there
        if there == dest:
            message.recv_ps = price.recv
            arrival = Timeout(env, end - price.recv - now, message)
            arrival.callbacks.append(self.stations[dest]._arrive)
        elif self.cut_through:
            Timeout(env, start + self.hop_ps - now, message).callbacks.append(self._onward)
        else:
            Timeout(env, end - now, message).callbacks.append(self._stored)
        if self.log is not None:
            self.log.append(message_event("hop", here, start, end, "", there, message))
        return price

    def _stored(self, event: Any) -> None:
        """The whole message is at a node on its way, whose CPU may have to pass it on."""
        message = event.value
        if self.interrupts:
            # Even with no delay this takes an event, to stay behind a message delayed until now.
            delay = self.stations[message.at]._interrupt(message, self.cube[message.nbytes].forward)
            Timeout(self.env, delay, message).callbacks.append(self._onward)
        else:
            self.advance(message)

    def _onward(self, event: Any) -> None:
        self.advance(event.value)


def message_event(
    kind: str, node: int, start: int, end: int, phase: str, peer: int, message: Message
) -> Event:
    """The record of something done to `message`. Unary plus turns HOST into a plain -1."""
    tag, nbytes, number = str(message.tag), message.nbytes, message.number
    return tuple.__new__(Event, (kind, +node, start, end, phase, +peer, tag, nbytes, number, None))
