"""A simulated processor: one CPU that runs one coroutine, resumed straight from the agenda."""

import types
from collections.abc import Awaitable, Coroutine, Generator
from dataclasses import dataclass
from typing import Any

from ncube_sim.machine.agenda import Agenda
from ncube_sim.machine.endpoint import Request
from ncube_sim.machine.messages import AnyTag, Message
from ncube_sim.machine.network import Network
from ncube_sim.machine.node import Counts, Node, by_name
from ncube_sim.machine.parameters import Machine
from ncube_sim.machine.places import Frames
from ncube_sim.trace.events import PICOSECONDS, Event, new_event

_OURS = object()  # what a suspended node yields, to tell its own awaits from foreign ones


class Crash(BaseException):
    """Carries a program's exception out of the event loop."""

    def __init__(self, processor: "Processor", error: BaseException) -> None:
        self.processor, self.error = processor, error


@dataclass(slots=True)
class Shared:
    """What all processors of a run have in common."""

    agenda: Agenda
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

    __slots__ = (
        *("_activity", "_agenda", "_asides", "_busy_until", "_finished_ps", "_forwarding_until"),
        *(
            "_in_hand",
            "_last_frames",
            "_number",
            "_program",
            "_shared",
            "_spans",
            "_stopped_in",
            "_value",
        ),
    )

    def __init__(self, rank: int, shared: Shared) -> None:
        super().__init__(rank, shared.p, shared.has_host, shared.machine)
        self._shared = shared
        self._number = +rank  # unary plus turns HOST into the plain -1 that a trace has
        self._agenda = shared.agenda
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
        self._agenda.at(0, self._wake)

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
            self._value, self._finished_ps = stop.value, self._agenda.now
        except (Exception, SystemExit, OutOfEvents) as error:
            raise Crash(self, error) from None

    def _wake(self, _: None) -> None:
        if self._busy_until > self._agenda.now:
            self._agenda.at(self._busy_until, self._wake)
        else:
            self._resume(None)

    def _arrive(self, message: Message) -> None:
        if self._deliver(message):
            self._awaited = None
            self._resume(message)

    def _interrupt(self, message: Message, duration_ps: int) -> int:
        """Take the CPU from the program to forward a message. Return when that starts."""
        now = self._agenda.now
        start = max(now, self._forwarding_until)
        end = self._forwarding_until = start + duration_ps
        if self._busy_until > now:
            self._busy_until += duration_ps
        if self._spans is not None and duration_ps:
            self._asides.append(
                Event("forward", self.rank, start, end, "", message.dest, *message.facts)
            )
        return start

    def _clock(self) -> int:
        return self._agenda.now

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
        instructions: float = 0,
    ) -> Generator[Any, Any, None]:
        start = self._agenda.now
        if duration_ps or kind == "wait":
            self._activity, self._in_hand = kind, message
            self._busy_until = max(start, self._forwarding_until) + duration_ps
            self._agenda.at(self._busy_until, self._wake)
            yield _OURS
        if self._spans is None:
            return
        details: tuple[Any, ...]
        if message is None:
            details = None, None, None, None, by_name(counts, instructions) or None
        else:
            details = +(message.dest if kind == "send" else message.source), *message.facts
        fields = kind, self._number, start, self._agenda.now, self._phase, *details
        self._spans.append(new_event(Event, fields))

    def _compute(
        self, duration_ps: int, counts: Counts | None, instructions: float
    ) -> Awaitable[None]:
        self._count_event()
        return self._work("compute", duration_ps, None, counts, instructions)

    def _poll(self) -> Awaitable[None]:
        self._count_event()
        return self._work("poll", round(self.machine.t_poll * PICOSECONDS))

    def _transmit(self, message: Message) -> Awaitable[None] | None:
        if self._forwarding_until > self._agenda.now:
            return self._transmit_later(message)
        shared = self._shared
        shared.events_left -= 1  # `_count_event`, without the call
        if shared.events_left < 0:
            raise OutOfEvents
        if shared.tracing:
            message.facts = str(message.tag), message.nbytes, shared.messages, None
        shared.messages += 1
        shared.nbytes += message.nbytes
        work = shared.network.advance(message)
        if work:
            return self._work("send", work, message)
        if self._spans is not None:
            now = self._agenda.now
            fields = "send", self._number, now, now, self._phase, +message.dest
            self._spans.append(new_event(Event, fields + message.facts))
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
            now = self._agenda.now
            fields = "recv", self._number, now, now, self._phase, +message.source
            self._spans.append(new_event(Event, fields + message.facts))
        return None

    @types.coroutine
    def _block(
        self, source: int | None, tag: AnyTag | None, waiter: bool | Request
    ) -> Generator[Any, Message, Message]:
        self._awaited = source, tag, waiter
        if self._spans is None:
            return (yield _OURS)
        start = self._agenda.now
        message = yield _OURS
        fields = "wait", self._number, start, self._agenda.now, self._phase, +message.source
        self._spans.append(new_event(Event, fields + message.facts))
        return message

    def _end_phase(self, start_ps: int) -> None:
        if self._spans is not None:
            self._asides.append(Event("phase", +self.rank, start_ps, self._agenda.now, self._phase))
