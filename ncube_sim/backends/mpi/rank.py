"""The same coroutines on real processes, through mpi4py.

Every message travels under one MPI tag with its own tag inside, and is matched by the same
mailbox as in the simulator. So wildcards, requests and collectives mean exactly the same.
"""

import os
import time
import types
from collections.abc import Awaitable, Callable, Generator, Sequence
from typing import Any

from ncube_sim.backends import diagnosis
from ncube_sim.backends.mpi.termination import Termination
from ncube_sim.backends.runs import Controls, Main, Run, largest_metrics, launch
from ncube_sim.errors import Deadlock, InputError, LimitReached, ProgramError
from ncube_sim.inputs.values import format_time
from ncube_sim.machine.parameters import Machine
from ncube_sim.node import source_lines
from ncube_sim.node.messages import HOST, AnyTag, Message
from ncube_sim.node.node import Counts, Node
from ncube_sim.node.point_to_point import Request
from ncube_sim.trace.events import PICOSECONDS, processor_name

_MESSAGE = 0  # the one MPI tag
_SPIN_SECONDS = 0.002  # after this long without a message, sleep between looks
_MOST_PENDING = 64

# MPI waits by spinning. With more ranks than cores, that would hold up the rank being waited for.
_give_way = getattr(os, "sched_yield", lambda: None)


def world() -> Any:
    """The communicator of all ranks."""
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"MPI is not available ({cause}); `pip install mpi4py mpich`") from None
    return MPI.COMM_WORLD


@types.coroutine
def _ready(value: Any = None) -> Generator[Any, Any, Any]:
    """Awaitable, and never suspends: a real process simply blocks."""
    return value
    yield


class RealNode(Node):
    """One MPI rank. The host, if there is one, is the last. `compute` takes no extra time."""

    def __init__(self, comm: Any, p: int, machine: Machine, controls: Controls) -> None:
        from mpi4py import MPI

        super().__init__(HOST if comm.rank == p else comm.rank, p, comm.size > p, machine)
        self._comm, self._mpi, self._controls = comm, MPI, controls
        self._sending: list[Any] = []
        self._sent = self._sent_bytes = self._arrived = self._events = 0
        self._termination = Termination(comm)
        self._started = time.perf_counter()

    def _clock(self) -> int:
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

    def _compute(
        self, duration_ps: int, counts: Counts | None, instructions: float
    ) -> Awaitable[None]:
        self._count_event()
        return _ready()

    def _transmit(self, message: Message) -> None:
        """Never waits: the pickled copy stays in `_sending` until MPI is done with it."""
        self._count_event()
        self._sent, self._sent_bytes = self._sent + 1, self._sent_bytes + message.nbytes
        dest = self.size if message.dest is HOST else message.dest
        letter = self.rank, message.tag, message.payload, message.nbytes
        request = self._comm.isend(letter, dest, _MESSAGE)
        if not request.Test():
            self._sending.append(request)
            if len(self._sending) % _MOST_PENDING == 0:
                self._sending = [each for each in self._sending if not each.Test()]

    def _take_in(self) -> Message | None:
        """The next message that MPI has for this rank, if there is one."""
        found = self._comm.improbe(self._mpi.ANY_SOURCE, _MESSAGE)
        if found is None:
            _give_way()
            return None
        request = found.irecv()
        while not (outcome := request.test())[0]:
            _give_way()
        source, tag, payload, nbytes = outcome[1]
        self._arrived += 1
        return Message(source, self.rank, tag, payload, nbytes)

    def _block(
        self, source: int | None, tag: AnyTag | None, waiter: bool | Request
    ) -> Awaitable[Message]:
        self._awaited, since = (source, tag, waiter), time.perf_counter()
        while (message := self._take_in()) is None or not self._deliver(message):
            if message is None and time.perf_counter() > since + _SPIN_SECONDS:
                self._check_time()
                self._rest(self._waiting_for)
        self._awaited = None
        return _ready(message)

    def _waiting_for(self) -> str:
        assert self._awaited is not None
        where = next(iter(source_lines.users_places(source_lines.running_in(_drive))), "?")
        return f"{where}: {diagnosis.describe_wait(self._view())}"

    def _rest(self, describe: Callable[[], str | None]) -> bool:
        """Let other ranks have the core. True once every program has returned."""
        time.sleep(0.0002)
        waits = self._termination.report(self._sent, self._arrived, describe)
        if waits and self._comm.rank == 0:
            lines = [f"  {line}" for line in waits[:8]] + ["  ..."] * (len(waits) > 8)
            raise Deadlock("\n".join(["deadlock: these programs wait for ever", *lines]))
        return waits == []

    def _accept(self, message: Message) -> None:
        """Unpickling it was the work."""

    def _poll(self) -> Awaitable[None]:
        self._count_event()
        while message := self._take_in():
            self._deliver(message)
        return _ready()

    def _linger(self) -> None:
        """After returning, keep taking messages in until all are done, so that no send hangs."""
        while True:
            if message := self._take_in():
                self._deliver(message)
            elif self._rest(lambda: None):
                break
        self._mpi.Request.Waitall(self._sending)


def _drive(node: RealNode, main: Main, share: Sequence[Any]) -> Any:
    """Run the coroutine to its end, which it reaches without suspending."""
    forgotten: list[tuple[str, str]] = []
    failure: BaseException | None = None
    value = None
    with source_lines.watching_awaits(lambda *found: forgotten.append(found)):
        program = launch(main, node, *share)
        try:
            program.send(None)
            program.throw(TypeError("a node can await only node calls, not asyncio"))
        except StopIteration as stop:
            value = stop.value
        except (Exception, SystemExit) as error:
            failure = error
    who = f"{processor_name(node.rank)} after {format_time(node.now)}"
    for name, where in forgotten[:1] or filter(None, [source_lines.unawaited([value])]):
        raise ProgramError(source_lines.forgotten_await(name, where, who))
    if isinstance(failure, Deadlock):
        raise failure
    if failure is not None:
        raise ProgramError(source_lines.describe_exception(failure, who)) from failure
    return value


def run_rank(
    comm: Any, main: Main, p: int, machine: Machine, share: Sequence[Any], controls: Controls
) -> Run | None:
    """This rank's part of a run. Rank 0 gets the whole `Run`, with measured times."""
    node = RealNode(comm, p, machine, controls)
    comm.Barrier()
    node._started = time.perf_counter()
    value = _drive(node, main, share)
    finished = node.now
    node._linger()
    report = value, finished, node._sent, node._sent_bytes, node._events, node._peak_bytes
    try:
        reports = comm.gather(
            (*report, node._metrics, diagnosis.describe_unreceived([node._view()]))
        )
    except Exception as error:  # whatever the value raises when it is pickled
        cause = f"what {processor_name(node.rank)} returned cannot be sent to rank 0: {error}"
        raise ProgramError(cause) from None
    if reports is None:
        return None
    values, times, sent, nbytes, events, peaks, metrics, notes = map(
        list, zip(*reports, strict=True)
    )
    return Run(
        values=values[:p],
        time=max(times),
        messages=sum(sent),
        bytes=sum(nbytes),
        events=sum(events),
        host_value=values[p] if comm.size > p else None,
        finish_times=times[:p],
        peak_memory=peaks[:p],
        metrics=largest_metrics(iter(metrics)),
        warnings=[note for note in notes if note][:3],
    )
