"""The same coroutines on real processes, through mpi4py.

Every message travels with its own tag inside, and is matched by the same
mailbox as in the simulator. So wildcards, requests and collectives mean exactly the same.
"""

import time
from collections.abc import Awaitable, Callable, Sequence
from typing import Any

from ncube_sim.backends import diagnosis
from ncube_sim.backends.mpi.termination import Termination
from ncube_sim.backends.mpi.transport import Transport
from ncube_sim.backends.runs import Controls, Halt, Main, Run, largest_metrics, launch
from ncube_sim.errors import Deadlock, LimitReached, ProgramError
from ncube_sim.inputs.values import format_time
from ncube_sim.machine.parameters import Machine
from ncube_sim.node.collectives.agreement import Call, Claim, Disagreement, Ledger, compare
from ncube_sim.node.core import Core, RunContext
from ncube_sim.node.counting import Counts
from ncube_sim.node.findings import Findings
from ncube_sim.node.messaging.endpoint import DONE, Waiter
from ncube_sim.node.messaging.messages import HOST, AnyTag, Message, Synchronous
from ncube_sim.node.node import Node
from ncube_sim.process.process import Processes
from ncube_sim.process.randomness.random_streams import random_streams
from ncube_sim.source import awaits, source_lines
from ncube_sim.trace.events import PICOSECONDS, processor_name

_SPIN_SECONDS = 0.002  # after this long without a message, sleep between looks


class RealCore(Core):
    """One MPI rank. The host, if there is one, is the last. `compute` takes no extra time."""

    def __init__(self, comm: Any, p: int, machine: Machine, controls: Controls) -> None:
        run = RunContext(machine, p, comm.size > p, controls.seed, compute=None)
        super().__init__(HOST if comm.rank == p else comm.rank, run)
        self._comm, self._transport, self._controls = comm, Transport(comm), controls
        self._own_calls: dict[AnyTag, Call] = {}  # its calls of collectives
        self._senders_calls: dict[Message, Call] = {}  # the sender's call, for each message of one
        self._sent = self._sent_bytes = self._arrived = self._events = 0
        self._termination = Termination(comm)
        self._started = time.perf_counter()
        self._warnings: list[str] = []  # of the whole run, on rank 0

    def start(self) -> None:
        """Start the clock, together with the other ranks."""
        self._comm.Barrier()
        self._started = time.perf_counter()

    def clock_ps(self) -> int:
        return round((time.perf_counter() - self._started) * PICOSECONDS)

    def _count_event(self) -> None:
        self._events += 1
        if self._events > (self._controls.max_events or self._events):
            raise LimitReached(f"stopped by max_events = {self._controls.max_events:,}")
        self._check_time()

    def _check_time(self) -> None:
        limit = self._controls.max_time
        if limit is not None and self.now > limit:
            raise LimitReached(f"stopped by max_time = {format_time(limit)}")

    def spend(
        self, duration_ps: int, counts: Counts | None = None, instructions: float = 0
    ) -> Awaitable[None]:
        self._count_event()
        return DONE

    def announce(self, call: Call, claims: Sequence[Claim]) -> None:
        """The call is sent with the collective's messages, and to rank 0 when the run ends."""
        self._own_calls[call.tag] = call

    def transmit(self, message: Message) -> None:
        self._count_event()
        self._sent, self._sent_bytes = self._sent + 1, self._sent_bytes + message.nbytes
        call = self._own_calls.get(message.tag)
        call = call and call._replace(group=())
        contents = self.rank, message.tag, message.payload, message.nbytes, call, message.receipt
        self._transport.post(contents, self.run.p if message.dest is HOST else message.dest)

    def acknowledge(self, message: Message) -> None:
        self.transmit(message.make_receipt())

    def _next_message(self) -> Message | None:
        """The next message that MPI has for this rank, if there is one."""
        for source, tag, payload, nbytes, call, receipt in self._transport.poll():
            self._arrived += 1
            message = Message(source, self.rank, tag, payload, nbytes)
            if receipt:
                message = Synchronous(source, self.rank, tag, payload, nbytes)
                message.receipt = receipt
            if call is not None:
                self._senders_calls[message] = call
            return message
        return None

    def block(self, source: int | None, tag: AnyTag | None, waiter: Waiter) -> Awaitable[None]:
        self.awaited, since = (source, tag, waiter), time.perf_counter()
        while self.awaited:
            if message := self._next_message():
                self.deliver(message)
            elif time.perf_counter() > since + _SPIN_SECONDS:
                self._check_time()
                self._idle(self._waiting_for)
        return DONE

    def unblock(self, cause: Message | None) -> None:
        self.awaited = None

    def _waiting_for(self) -> str:
        where = next(iter(source_lines.users_places(source_lines.running_in(_drive))), "?")
        return f"{where}: {diagnosis.describe_wait(self.view())}"

    def own_warnings(self, has_returned: bool) -> list[str]:
        """What looks wrong on this rank."""
        self.phases.warn_of_unentered(self.run.findings)
        left = has_returned and diagnosis.unreceived([self.view()._replace(finished_ps=0)])
        return self.run.findings.warnings(with_mistakes=True) + ([left] if left else [])

    def _idle(self, describe: Callable[[], str | None]) -> bool:
        """Let other ranks have the core. True once every program has returned."""
        time.sleep(0.0002)
        if not self._termination.reached(self._sent, self._arrived):
            return False
        wait, calls = describe(), list(self._own_calls.values())
        ends = self._comm.gather((wait, calls, self.own_warnings(not wait)))
        if ends is not None:
            self._warnings = _conclude(ends)
        self._comm.Barrier()  # if the run has failed, rank 0 ends all ranks instead
        return True

    def accept(self, message: Message) -> None:
        """Compare the sender's call of a collective with this rank's. No time is added."""
        if call := self._senders_calls.pop(message, None):
            try:
                compare(call, self._own_calls[message.tag])
            except Disagreement as error:
                raise Halt(error) from None

    def poll(self) -> Awaitable[None]:
        self._count_event()
        while message := self._next_message():
            self.deliver(message)
        return DONE

    def wait_for_others(self) -> None:
        """After returning, keep taking messages in until all are done, so that no send hangs."""
        while True:
            if message := self._next_message():
                self.deliver(message)
            elif self._idle(lambda: None):
                break
        self._transport.flush()

    def report(self, value: Any) -> tuple[Any, ...]:
        """What rank 0 needs to know about this rank's part of the run."""
        totals = self._sent, self._sent_bytes, self._events
        return value, self.now, *totals, self.peak_bytes, dict(self.metrics)

    def gather(self, report: tuple[Any, ...]) -> Run | None:
        """On rank 0, the whole run, from every rank's report."""
        if self._comm.rank:
            try:
                self._transport.post(report, 0)
            except Exception as error:  # whatever the value raises when it is pickled
                what = f"what {processor_name(self.rank)} returned"
                raise ProgramError(f"{what} cannot be sent to rank 0: {error}") from None
            self._transport.flush()
            return None
        reports, p = [report, *map(self._transport.wait, range(1, self._comm.size))], self.run.p
        values, times, sent, nbytes, events, peaks, metrics = map(list, zip(*reports, strict=True))
        return Run(
            values=values[:p],
            time=max(times),
            messages=sum(sent),
            bytes=sum(nbytes),
            events=sum(events),
            host_value=values[p] if self.run.has_host else None,
            finish_times=times[:p],
            peak_memory=peaks[:p],
            metrics=largest_metrics(metrics),
            warnings=self._warnings,
        )


def _conclude(ends: list[tuple[str | None, list[Call], list[str]]]) -> list[str]:
    """The warnings of a run in which nothing more can happen; or its error, raised."""
    ledger, waits = Ledger(Findings()), [f"  {wait}" for wait, _, _ in ends if wait]
    notes = list(dict.fromkeys(note for _, _, own in ends for note in own))[:3]
    try:
        for call in sorted((c for _, made, _ in ends for c in made), key=lambda c: c.position):
            ledger.enter(call)
        if waits:
            lines = [ledger.unresolved(), "deadlock: these programs wait for ever", *waits[:8]]
            if len(waits) > 8:
                lines.append("  ...")
            raise Deadlock("\n".join(filter(None, lines)))
        ledger.check_complete()
    except ProgramError as error:
        error.warnings = notes
        raise Halt(error) from None
    return [*filter(None, [ledger.order_warning()]), *ledger.findings.warnings(True), *notes]


def _drive(node: RealCore, main: Main, share: Sequence[Any]) -> Any:
    """Run the coroutine to its end, which it reaches without suspending."""
    forgotten: list[tuple[str, source_lines.Frames]] = []
    failure: BaseException | None = None
    value = None
    with awaits.watching(_drive, lambda *found: forgotten.append(found)):
        program = launch(main, Node(node), *share)
        try:
            program.send(None)
            program.throw(TypeError("a node can await only node calls, not asyncio"))
        except StopIteration as stop:
            value = stop.value
        except (Exception, SystemExit, Halt) as error:
            failure = error
    who = f"{processor_name(node.rank)} after {format_time(node.now)}"
    name, frames = forgotten[0] if forgotten else (awaits.unstarted(value, []), [])
    if name:
        raise ProgramError(awaits.describe(name, frames, main, who))
    if isinstance(failure, Halt):
        raise failure
    if failure is not None:
        raise ProgramError(source_lines.describe_exception(failure, who)) from failure
    return value


def run_rank(
    comm: Any, main: Main, p: int, machine: Machine, share: Sequence[Any], controls: Controls
) -> Run | None:
    """This rank's part of a run. Rank 0 gets the whole `Run`, with measured times."""
    node = RealCore(comm, p, machine, controls)
    processes = Processes(node.run.findings)
    try:
        with random_streams(processes, [main], controls.seed, controls.random_states):
            processes.running = node.rank
            processes.switch()
            node.start()
            value = _drive(node, main, share)
        report = node.report(value)
        node.wait_for_others()
    except Halt as halt:
        raise halt.error from None
    except ProgramError as error:
        error.warnings = node.own_warnings(has_returned=False)
        raise
    return node.gather(report)
