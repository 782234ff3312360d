"""A simulated processor: one CPU that runs one coroutine, resumed straight from the event queue."""

from collections.abc import Awaitable, Coroutine, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ncube_sim.backends.runs import Halt
from ncube_sim.backends.simulated.event_queue import EventQueue
from ncube_sim.backends.simulated.network import Network
from ncube_sim.backends.simulated.recording import Recorder
from ncube_sim.node.collectives.agreement import Call, Claim, Disagreement, Ledger
from ncube_sim.node.core import Core, RunContext
from ncube_sim.node.counting import Counts
from ncube_sim.node.messaging.endpoint import DONE, Posted, Waiter
from ncube_sim.node.messaging.messages import AnyTag, Collective, Completion, Long, Message
from ncube_sim.node.view import View
from ncube_sim.process.process import Processes
from ncube_sim.source.source_lines import NO_ASYNCIO, raised_in, suspended_in
from ncube_sim.trace.events import PICOSECONDS

_SUSPENDED = object()  # a node's calls yield this, and asyncio's do not


class _Suspension:
    __await__: Any = (_SUSPENDED,).__iter__  # it yields once, without a generator's frame


_SUSPEND: Awaitable[None] = _Suspension()


class Crash(BaseException):
    """Carries a program's exception out of the event loop."""

    def __init__(self, rank: int, error: BaseException) -> None:
        self.rank, self.error = rank, error


class OutOfEvents(BaseException):
    """Raised in a program that passes a limit of the run. `except Exception` does not catch it."""


@dataclass(slots=True)
class Shared:
    """The parts of the simulator that all processors of a run use, and their totals."""

    run: RunContext
    queue: EventQueue
    network: Network
    processes: Processes
    ledger: Ledger
    events_left: int
    polls_left: int
    computed: bool = False  # has any time been charged for computation?
    messages: int = 0
    nbytes: int = 0
    unfinished: int = 0


class Processor(Core):
    """The simulator's implementation of a node's core. In a traced run, it has a `recorder`."""

    def __init__(self, rank: int, shared: Shared) -> None:
        super().__init__(rank, shared.run)
        self._shared, self._queue = shared, shared.queue
        self.recorder: Recorder | None = None
        self._program: Any = None  # its coroutine
        self._value: Any = None
        self._failure: BaseException | None = None
        self._finished_ps: int | None = None
        self._is_working = False
        self._activity = "compute"  # the kind of its latest work
        self._busy_until = 0  # when the program's present work ends, interruptions included
        self._forwarding_until = 0
        self._unacknowledged: tuple[Message, ...] = ()  # to send a receipt for, when the work ends

    # Running the program

    def start(self, program: Coroutine[Any, Any, Any]) -> None:
        """Let the program begin at time 0."""
        self._program = program
        self._shared.unfinished += 1
        self._queue.at(0, self._wake)

    def resume(self) -> None:
        """Run the program until it is suspended again, or ends."""
        processes = self._shared.processes
        processes.running = self.rank
        if processes.in_use:
            processes.switch()
        try:
            if self._program.send(None) is not _SUSPENDED:
                self._program.throw(TypeError(NO_ASYNCIO))
        except StopIteration as stop:
            self._value, self._finished_ps = stop.value, self._queue.now
            self._shared.unfinished -= 1
        except (Exception, SystemExit, OutOfEvents, Halt) as error:
            self._failure = error
            raise Crash(self.rank, error) from None
        if self.recorder and self._finished_ps is None:
            self.recorder.suspended(self._program)

    def close(self) -> None:
        """End a program that has not returned, and with it the phases that it is in."""
        if self._finished_ps is None and self._program is not None:
            self._shared.processes.running = self.rank
            self._shared.processes.switch()
            with suppress(Exception):  # a `finally` of the program's that awaits or raises
                self._program.close()

    def view(self) -> View:
        view = super().view()
        if self._finished_ps is not None:
            return view._replace(finished_ps=self._finished_ps, value=self._value)
        if self._failure is not None:
            view = view._replace(phase=self.phases.of(self._failure))
        frames = raised_in(self._failure) if self._failure else suspended_in(self._program)
        return view._replace(frames=view.frames or frames, activity=self._activity)

    def end_phase(self, name: str, start_ps: int) -> None:
        if self.recorder:
            self.recorder.phase_ended(name, start_ps)

    # The CPU's time

    def clock_ps(self) -> int:
        return self._queue.now

    def spend(
        self, duration_ps: int, counts: Counts | None = None, instructions: float = 0
    ) -> Awaitable[None]:
        shared = self._shared
        shared.events_left -= 1
        if shared.events_left < 0:
            raise OutOfEvents
        if duration_ps:
            shared.computed = True
        return self._work("compute", duration_ps, None, counts, instructions)

    def charge_measured(self) -> Awaitable[None]:
        if self.recorder:
            self.recorder.is_measured = True
        return super().charge_measured()

    def poll(self) -> Awaitable[None]:
        self._count_poll()
        return self._work("poll", round(self.machine.t_poll * PICOSECONDS))

    def interrupt(self, message: Message, duration_ps: int) -> int:
        """Take the CPU from the program to forward a message. Return when that starts."""
        now = self._queue.now
        start = max(now, self._forwarding_until)
        self._forwarding_until = start + duration_ps
        if self._busy_until > now:
            self._busy_until += duration_ps
        if self.recorder and duration_ps:
            self.recorder.forwards(message, start, self._forwarding_until)
        return start

    def _count_poll(self) -> None:
        self._shared.polls_left -= 1
        self._shared.events_left -= 1
        if self._shared.polls_left < 0 or self._shared.events_left < 0:
            raise OutOfEvents

    def _work(
        self,
        kind: str,
        duration_ps: int,
        message: Message | None = None,
        counts: Counts | None = None,
        instructions: float = 0,
    ) -> Awaitable[None]:
        if self.recorder:
            self.recorder.begin(kind, message, counts, instructions)
        if duration_ps or kind == "wait":
            now = self._queue.now
            start = now if now > self._forwarding_until else self._forwarding_until
            self._is_working, self._activity, self._busy_until = True, kind, start + duration_ps
            self._queue.at(self._busy_until, self._wake)
            return _SUSPEND
        if self.recorder:
            self.recorder.end()
        return DONE

    def _wake(self, _: None) -> None:
        if self._busy_until > self._queue.now:  # forwarding has interrupted the work
            self._queue.at(self._busy_until, self._wake)
            return
        if self.recorder and self._is_working:
            self.recorder.end()
        self._is_working = False
        if self._unacknowledged:
            for each in self._unacknowledged:
                self.acknowledge(each)
            self._unacknowledged = ()
        self.resume()

    # Messages

    def transmit(self, message: Message) -> Awaitable[None] | None:
        if self._forwarding_until > self._queue.now:
            return self._transmit_later(message)
        shared = self._shared
        shared.events_left -= 1
        if shared.events_left < 0:
            raise OutOfEvents
        if self.recorder:
            self.recorder.sends(message, shared.messages)
        shared.messages += 1
        shared.nbytes += message.nbytes
        work = shared.network.send(message)
        return self._work("send", work, message) if work or self.recorder else None

    async def _transmit_later(self, message: Message) -> None:
        """A send needs the CPU, so it waits for forwarding to end."""
        await self._work("wait", 0)
        if pause := self.transmit(message):
            await pause

    def acknowledge(self, message: Message) -> None:
        """Sending a receipt takes no CPU time, but a busy node first finishes its work."""
        if self._is_working:
            self._unacknowledged += (message,)
            return
        if type(message) is Long:
            if self.recorder:
                self.recorder.clears(message)
            self._shared.network.carry(message)
            return
        shared, receipt = self._shared, message.make_receipt()
        if self.recorder:
            self.recorder.acknowledges(message, receipt, shared.messages)
        shared.messages += 1
        shared.nbytes += receipt.nbytes
        shared.network.send(receipt)

    def accept(self, message: Message) -> Awaitable[None] | None:
        if self.recorder and type(message) is Completion:
            self.recorder.completes(message)
        elif message.recv_ps or self.recorder:
            return self._work("recv", message.recv_ps, message)
        return None

    def post(self, source: int | None, tag: AnyTag | None) -> Posted:
        request = super().post(source, tag)
        if self.recorder and not (request.message or request.long):
            self.recorder.posts(request)
        return request

    def match(self, request: Posted, message: Message) -> None:
        if self.recorder:
            self.recorder.matches(request, message)
        super().match(request, message)

    def block(self, source: int | None, tag: AnyTag | None, waiter: Waiter) -> Awaitable[None]:
        self.awaited = source, tag, waiter
        return _SUSPEND

    def unblock(self, cause: Message | None) -> None:
        self.awaited = None
        if self.recorder and cause is not None:
            self.recorder.waited(cause)
        self.resume()

    # Collectives

    def announce(self, call: Call, claims: Sequence[Claim]) -> None:
        if len(call.group) == 1:  # it sends nothing, so no limit could stop a loop of such calls
            self._count_poll()
        try:
            self._shared.ledger.enter(call, claims)
        except Disagreement as error:
            raise Halt(error) from None

    def common_size(self, tag: Collective, own: int | None) -> int | None:
        return self._shared.ledger.sizes.setdefault(tag, own)
