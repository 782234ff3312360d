"""A simulated processor: one CPU that runs one coroutine, resumed straight from the event queue."""

from collections.abc import Awaitable, Coroutine
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from ncube_sim.backends.runs import Halt
from ncube_sim.backends.simulated.event_queue import EventQueue
from ncube_sim.backends.simulated.line_log import LineLog
from ncube_sim.backends.simulated.network import Network
from ncube_sim.machine.parameters import Machine
from ncube_sim.node.collectives.agreement import Call, Disagreement, Ledger
from ncube_sim.node.messaging.endpoint import DONE, Waiter
from ncube_sim.node.messaging.messages import AnyTag, Collective, Message
from ncube_sim.node.node import Counts, Node, by_name
from ncube_sim.node.view import View
from ncube_sim.process.process import Processes
from ncube_sim.source.source_lines import raised_in, suspended_in
from ncube_sim.trace.events import PICOSECONDS, Event, new_event

_SUSPENDED = object()  # a node's calls yield this, and asyncio's do not

# Work that a CPU is doing: its kind, start, message, counts and instructions.
Work = tuple[str, int, Message | None, Counts | None, float]


class _Suspension:
    __await__: Any = (_SUSPENDED,).__iter__  # it yields once, without a generator's frame


_SUSPEND: Awaitable[None] = _Suspension()


class Crash(BaseException):
    """Carries a program's exception out of the event loop."""

    def __init__(self, rank: int, error: BaseException) -> None:
        self.rank, self.error = rank, error


@dataclass(slots=True)
class Shared:
    """What all processors of a run have in common."""

    queue: EventQueue
    network: Network
    machine: Machine
    p: int
    has_host: bool
    tracing: bool
    events_left: int
    polls_left: int
    seed: int
    processes: Processes
    ledger: Ledger
    compute: str | None
    line_log: LineLog
    computed: bool = False  # has any time been charged for computation?
    messages: int = 0
    nbytes: int = 0
    unfinished: int = 0


class Log(NamedTuple):
    """What a processor has recorded for the trace."""

    spans: list[Event]
    overlapping: list[Event]  # phases and forwarding, which overlap the spans
    last_message: Message | None  # the message of its latest work


class OutOfEvents(BaseException):
    """Raised in a program that passes a limit of the run. `except Exception` does not catch it."""


class Processor(Node):
    """The simulator's implementation of `Node`."""

    __slots__ = (
        *(
            "_activity",
            "_overlapping",
            "_busy_until",
            "_work_under_way",
            "_failure",
            "_finished_ps",
        ),
        *("_forwarding_until", "_last_message", "_number", "_unacknowledged", "_program", "_queue"),
        *("_shared", "_spans", "_value"),
    )

    def __init__(self, rank: int, shared: Shared) -> None:
        super().__init__(rank, shared.p, shared.has_host, shared.machine, shared.seed)
        self._shared, self._computation = shared, shared.compute
        self._number = +rank  # unary plus turns HOST into the plain -1 that a trace has
        self._queue = shared.queue
        self._program: Any = None  # its coroutine
        self._value: Any = None
        self._finished_ps: int | None = None
        self._busy_until = 0  # when the program's present work ends, interruptions included
        self._forwarding_until = 0
        self._spans: list[Event] | None = [] if shared.tracing else None
        self._overlapping: list[Event] | None = [] if shared.tracing else None
        self._activity = "compute"  # the kind of its latest work
        self._last_message: Message | None = None  # and, when tracing, that work's message
        self._work_under_way: Work | None = None
        self._unacknowledged: tuple[Message, ...] = ()  # to send a receipt for, when the work ends
        self._failure: BaseException | None = None

    def _start(self, program: Coroutine[Any, Any, Any]) -> None:
        self._program = program
        self._shared.unfinished += 1
        self._queue.at(0, self._wake)

    def _resume(self) -> None:
        processes = self._shared.processes
        processes.running = self.rank
        if processes.in_use:
            processes.switch()
        try:
            if self._program.send(None) is not _SUSPENDED:
                self._program.throw(
                    TypeError(
                        "a node can await only node calls and coroutines built on them, not "
                        "asyncio; to let time pass, use `await node.compute(seconds=...)`"
                    )
                )
        except StopIteration as stop:
            self._value, self._finished_ps = stop.value, self._queue.now
            self._shared.unfinished -= 1
        except (Exception, SystemExit, OutOfEvents, Halt) as error:
            self._failure = error
            raise Crash(self.rank, error) from None
        if self._spans is not None and self._finished_ps is None:
            self._shared.line_log.note(
                self._number, self._queue.now, self._program, self._call_stack
            )

    def _announce(self, call: Call) -> None:
        try:
            self._shared.ledger.enter(call)
        except Disagreement as error:
            raise Halt(error) from None

    def _common_size(self, tag: Collective, own: int | None) -> int | None:
        return self._shared.ledger.sizes.setdefault(tag, own)

    def _close(self) -> None:
        """End a program that has not returned, and with it the phases that it is in."""
        if self._finished_ps is None and self._program is not None:
            self._shared.processes.running = self.rank
            self._shared.processes.switch()
            with suppress(Exception):  # a `finally` of the program's that awaits or raises
                self._program.close()
        del self._node  # without this cycle, a node's input is freed at once

    def _view(self) -> View:
        view = super()._view()
        if self._finished_ps is not None:
            return view._replace(finished_ps=self._finished_ps, value=self._value)
        if self._failure is not None:
            view = view._replace(phase=self._phases.of(self._failure))
        frames = raised_in(self._failure) if self._failure else suspended_in(self._program)
        return view._replace(frames=view.frames or frames, activity=self._activity)

    def _is_traced(self) -> bool:
        return self._spans is not None

    def _log(self) -> Log:
        last_message = self._work_under_way[2] if self._work_under_way else self._last_message
        return Log(self._spans or [], self._overlapping or [], last_message)

    def _wake(self, _: None) -> None:
        if self._busy_until > self._queue.now:
            self._queue.at(self._busy_until, self._wake)
            return
        if self._spans is not None and self._work_under_way:
            self._record(*self._work_under_way)
            self._last_message = self._work_under_way[2]
        self._work_under_way = None
        if self._unacknowledged:
            for each in self._unacknowledged:
                self._acknowledge(each)
            self._unacknowledged = ()
        self._resume()

    def _unblock(self, cause: Message | None) -> None:
        self._awaited = None
        if self._spans is not None and cause is not None:
            self._record("wait", self._spans[-1].end_ps if self._spans else 0, cause)
        self._resume()

    def _interrupt(self, message: Message, duration_ps: int) -> int:
        """Take the CPU from the program to forward a message. Return when that starts."""
        now = self._queue.now
        start = max(now, self._forwarding_until)
        end = self._forwarding_until = start + duration_ps
        if self._busy_until > now:
            self._busy_until += duration_ps
        if self._overlapping is not None and duration_ps:
            self._overlapping.append(
                Event("forward", self.rank, start, end, "", message.dest, *message.trace_fields)
            )
        return start

    def _clock(self) -> int:
        return self._queue.now

    def _work(
        self,
        kind: str,
        duration_ps: int,
        message: Message | None = None,
        counts: Counts | None = None,
        instructions: float = 0,
    ) -> Awaitable[None]:
        now = self._queue.now
        if duration_ps or kind == "wait":
            start = now if now > self._forwarding_until else self._forwarding_until
            self._activity = kind
            self._work_under_way = kind, now, message, counts, instructions
            self._busy_until = start + duration_ps
            self._queue.at(self._busy_until, self._wake)
            return _SUSPEND
        if self._spans is not None:
            self._record(kind, now, message, counts, instructions)
        return DONE

    def _record(
        self,
        kind: str,
        start: int,
        message: Message | None,
        counts: Counts | None = None,
        instructions: float = 0,
    ) -> None:
        assert self._spans is not None
        number, now, phase = self._number, self._queue.now, self._phases.current
        if message is None:
            done = by_name(counts, instructions) or None
            fields: Any = kind, number, start, now, phase, None, None, None, None, done
        else:
            peer = +(message.dest if kind == "send" else message.source)
            fields = (kind, number, start, now, phase, peer) + message.trace_fields  # noqa: RUF005
        self._spans.append(new_event(Event, fields))

    def _compute(
        self, duration_ps: int, counts: Counts | None, instructions: float
    ) -> Awaitable[None]:
        shared = self._shared
        shared.events_left -= 1
        if shared.events_left < 0:
            raise OutOfEvents
        if duration_ps:
            shared.computed = True
        return self._work("compute", duration_ps, None, counts, instructions)

    def _poll(self) -> Awaitable[None]:
        self._shared.polls_left -= 1
        self._shared.events_left -= 1
        if self._shared.polls_left < 0 or self._shared.events_left < 0:
            raise OutOfEvents
        return self._work("poll", round(self.machine.t_poll * PICOSECONDS))

    def _transmit(self, message: Message) -> Awaitable[None] | None:
        if self._forwarding_until > self._queue.now:
            return self._transmit_later(message)
        shared = self._shared
        shared.events_left -= 1
        if shared.events_left < 0:
            raise OutOfEvents
        if shared.tracing:
            message.trace_fields = str(message.tag), message.nbytes, shared.messages, None
            shared.line_log.note_send(shared.messages, Processor._resume.__code__, self._call_stack)
        shared.messages += 1
        shared.nbytes += message.nbytes
        work = shared.network.send(message)
        return self._work("send", work, message) if work or shared.tracing else None

    def _acknowledge(self, message: Message) -> None:
        """Sending a receipt takes no CPU time, but a busy node first finishes its work."""
        if self._work_under_way:
            self._unacknowledged += (message,)
            return
        shared, receipt, now = self._shared, self._receipt_for(message), self._queue.now
        if self._spans is not None:
            receipt.trace_fields = str(receipt.tag), receipt.nbytes, shared.messages, None
            since, phase = self._spans[-1].end_ps if self._spans else 0, self._phases.current
            if since < now:  # it is blocked on another message, or has returned
                kind = "idle" if self._awaited is None else "wait"
                cause: tuple[Any, ...] = (
                    (+message.source, *message.trace_fields) if kind == "wait" else ()
                )
                self._spans.append(Event(kind, self._number, since, now, phase, *cause))
            self._spans.append(
                Event("send", self._number, now, now, phase, +receipt.dest, *receipt.trace_fields)
            )
        shared.messages += 1
        shared.nbytes += receipt.nbytes
        shared.network.send(receipt)

    async def _transmit_later(self, message: Message) -> None:
        """A send needs the CPU, so it waits for forwarding to end."""
        await self._work("wait", 0)
        if pause := self._transmit(message):
            await pause

    def _accept(self, message: Message) -> Awaitable[None] | None:
        if message.recv_ps or self._spans is not None:
            return self._work("recv", message.recv_ps, message)
        return None

    def _block(self, source: int | None, tag: AnyTag | None, waiter: Waiter) -> Awaitable[None]:
        self._awaited = source, tag, waiter
        return _SUSPEND

    def _end_phase(self, name: str, start_ps: int) -> None:
        if self._overlapping is not None:
            self._overlapping.append(Event("phase", +self.rank, start_ps, self._queue.now, name))
