"""A simulated processor: one CPU that runs one coroutine, resumed straight from SimPy events."""

import types
from collections.abc import Awaitable, Coroutine, Generator
from dataclasses import dataclass
from typing import Any

from simpy import Environment, Timeout

from ncube_sim.machine.endpoint import Request
from ncube_sim.machine.messages import AnyTag, Message
from ncube_sim.machine.network import Network, message_event
from ncube_sim.machine.node import Counts, Node, by_name
from ncube_sim.machine.parameters import Machine
from ncube_sim.machine.places import Frames
from ncube_sim.trace.events import PICOSECONDS, Event

_OURS = object()  # what a suspended node yields, to tell its own awaits from foreign ones


class Crash(BaseException):
    """Carries a program's exception out of the event loop."""

    def __init__(self, processor: "Processor", error: BaseException) -> None:
        self.processor, self.error = processor, error


@dataclass(slots=True)
class Shared:
    """What all processors of a run have in common."""

    env: Environment
    network: Network
    machine: Machine
    p: int
    has_host: bool
    tracing: bool
    events_left: int
    messages: int = 0
    nbytes: int = 0


class OutOfEvents(BaseException):
    """Raised in the program that passes `max_events`; `except Exception` does not catch it."""


class Processor(Node):
    """The simulator's implementation of `Node`."""

    def __init__(self, rank: int, shared: Shared) -> None:
        super().__init__(rank, shared.p, shared.has_host, shared.machine)
        self._shared = shared
        self._env: Any = shared.env  # Any: SimPy types the clock as a float, and ours is an int
        self._program: Coroutine[Any, Any, Any]
        self._value: Any = None
        self._finished_ps: int | None = None
        self._busy_until = 0  # when the program's present work ends, interruptions included
        self._forwarding_until = 0
        self._spans: list[Event] | None = [] if shared.tracing else None
        self._asides: list[Event] = []  # phases and forwarding, which overlap the spans
        self._activity = "compute"
        self._in_hand: Message | None = None
        self._stopped_in = ""  # the phase in which a failed run left it
        self._last_frames: Frames = []  # where the program was when a limit stopped it

    def _start(self, program: Coroutine[Any, Any, Any]) -> None:
        self._program = program
        Timeout(self._env, 0).callbacks.append(self._wake)

    def _resume(self, value: Message | None) -> None:
        try:
            if self._program.send(value) is not _OURS:
                self._program.throw(
                    TypeError(
                        "a node can await only node calls and coroutines built on them, not "
                        "asyncio; to let time pass, use `await node.compute(seconds=...)`"
                    )
                )
        except StopIteration as stop:
            self._value, self._finished_ps = stop.value, self._env.now
        except (Exception, SystemExit, OutOfEvents) as error:
            raise Crash(self, error) from None

    def _wake(self, _: Any) -> None:
        remaining = self._busy_until - self._env.now
        if remaining > 0:
            Timeout(self._env, remaining).callbacks.append(self._wake)
        else:
            self._resume(None)

    def _arrive(self, event: Any) -> None:
        message = event.value
        if self._deliver(message):
            self._awaited = None
            self._resume(message)

    def _interrupt(self, message: Message, duration_ps: int) -> int:
        """Take the CPU from the program to forward a message. Return the delay until then."""
        now: int = self._env.now
        start = max(now, self._forwarding_until)
        end = self._forwarding_until = start + duration_ps
        if self._busy_until > now:
            self._busy_until += duration_ps
        if self._spans is not None and duration_ps:
            dest = message.dest
            self._asides.append(message_event("forward", self.rank, start, end, "", dest, message))
        return start - now

    def _clock(self) -> int:
        return self._env.now  # type: ignore[no-any-return]

    def _count_event(self) -> None:
        self._shared.events_left -= 1
        if self._shared.events_left < 0:
            raise OutOfEvents

    @types.coroutine
    def _work(
        self,
        kind: str,
        duration_ps: int,
        message: Message | None = None,
        counts: Counts | None = None,
    ) -> Generator[Any, Any, None]:
        start = self._env.now
        if duration_ps or kind == "wait":
            self._activity, self._in_hand = kind, message
            self._busy_until = max(start, self._forwarding_until) + duration_ps
            Timeout(self._env, self._busy_until - start).callbacks.append(self._wake)
            yield _OURS
        if self._spans is None:
            return
        end, phase = self._env.now, self._phase
        if message is None:
            named = by_name(counts) if counts else None
            self._spans.append(Event(kind, +self.rank, start, end, phase, operations=named))
        else:
            peer = message.dest if kind == "send" else message.source
            self._spans.append(message_event(kind, self.rank, start, end, phase, peer, message))

    def _compute(self, duration_ps: int, counts: Counts | None) -> Awaitable[None]:
        self._count_event()
        return self._work("compute", duration_ps, None, counts)

    def _poll(self) -> Awaitable[None]:
        self._count_event()
        return self._work("poll", round(self.machine.t_poll * PICOSECONDS))

    def _transmit(self, message: Message) -> Awaitable[None] | None:
        if self._forwarding_until and self._forwarding_until > self._env.now:
            return self._transmit_later(message)
        self._count_event()
        shared = self._shared
        message.number = shared.messages
        shared.messages += 1
        shared.nbytes += message.nbytes
        work = shared.network.advance(message).send
        if work:
            return self._work("send", work, message)
        if self._spans is not None:
            self._instant("send", message.dest, message)
        return None

    async def _transmit_later(self, message: Message) -> None:
        """A send needs the CPU, so it waits for forwarding to end."""
        await self._work("wait", 0)
        if pause := self._transmit(message):
            await pause

    def _accept(self, message: Message) -> Awaitable[None] | None:
        if message.recv_ps:
            return self._work("recv", message.recv_ps, message)
        if self._spans is not None:
            self._instant("recv", message.source, message)
        return None

    def _instant(self, kind: str, peer: int, message: Message) -> None:
        assert self._spans is not None
        now = self._env.now
        self._spans.append(message_event(kind, self.rank, now, now, self._phase, peer, message))

    @types.coroutine
    def _block(
        self, source: int | None, tag: AnyTag | None, waiter: bool | Request
    ) -> Generator[Any, Message, Message]:
        self._awaited = source, tag, waiter
        if self._spans is None:
            return (yield _OURS)
        start = self._env.now
        message = yield _OURS
        end, source = self._env.now, message.source
        self._spans.append(
            message_event("wait", self.rank, start, end, self._phase, source, message)
        )
        return message

    def _end_phase(self, start_ps: int) -> None:
        if self._spans is not None:
            self._asides.append(Event("phase", +self.rank, start_ps, self._env.now, self._phase))
