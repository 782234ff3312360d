"""The origin's side of a window: the messages that it sends, and the epochs that allow them."""

from collections import defaultdict
from typing import Any

from ncube_sim.node.messaging.messages import Collective, Message, Remote
from ncube_sim.scripts.mpi import constants as c
from ncube_sim.scripts.mpi.communicators import Intracomm
from ncube_sim.scripts.mpi.context import peer
from ncube_sim.scripts.mpi.data.buffers import Buffer, overlap
from ncube_sim.scripts.mpi.data.memory import buffer
from ncube_sim.scripts.mpi.messages.misuse import WATCHED_BYTES, check_not_pending
from ncube_sim.scripts.mpi.messages.progress import Transfer
from ncube_sim.scripts.mpi.messages.requests import Request, Slot, started
from ncube_sim.scripts.mpi.windows.conflicts import Record
from ncube_sim.scripts.mpi.windows.target import UNLOCK, Access, Target
from ncube_sim.scripts.rank import current
from ncube_sim.source.source_lines import Line, place


class Window:
    """What a `Win` stands for on one rank. It has a communicator of its own."""

    def __init__(self, comm: Intracomm, memory: buffer, unit: int, flavor: int) -> None:
        self.comm: Intracomm = comm._part(Intracomm, "window", range(comm.size))
        self.memory, self.flavor = memory, flavor
        self.shared: list[tuple[buffer, int]] = []  # each rank's memory and unit, if it is shared
        self.target = Target(memory, unit)
        self.tag = Collective("window", 0, self.comm._context.channel.members.name)
        core = current().core
        core.services = {**core.services, self.tag: self.target}
        if core.run.observed:
            core.run.observed.has_window = True
        self.pending: dict[int, list[Request]] = defaultdict(list)  # by target
        self.fenced = self.locks_all = False
        self.fences = 0  # how many there have been
        self.exclusive: set[int] = set()  # the targets that it has locked for itself alone
        self.locked: dict[int, bool] = {}  # for each target, whether it knows of the lock
        self.started: list[int] | None = None  # the targets, after `Start`
        self.posted: list[int] | None = None  # the origins that have not yet completed
        self.comm.barrier()

    def send(self, name: str, target: int, payload: Any, into: Buffer | None = None) -> Transfer:
        """Start one message to the target, whose answer completes the request."""
        rank, channel = current(), self.comm._context.channel
        nbytes = len(payload.data + (payload.expected or b"")) if type(payload) is Access else 0
        dest, line = channel.members.ranks[peer(channel, target)], rank.line()
        message = Remote(rank.core.rank, dest, self.tag, payload, nbytes)
        message.answer = None

        def finish(answer: Message, _: Any) -> None:
            if isinstance(answer.payload, Exception):
                code = getattr(answer.payload, "error_code", c.ERR_TYPE)
                cause = answer.payload.args[-1]
                raise c.Exception(code, f"the {name} at {place(*line)}: {cause}")
            if into is not None:
                into.write(answer.payload)
            if type(payload) is Access and payload.record:
                payload.record.completed = rank.core.now

        return Transfer(rank.wait(rank.core.send_synchronously(message, name)), finish)

    def access(
        self, name: str, target: int, access: Access, source: Buffer, into: Buffer | None
    ) -> Request:
        """Start an access, which some epoch must allow. `Lock_all` locks a target only now."""
        if target == c.PROC_NULL:
            return Request._of(Slot(None))
        if self.locks_all and target not in self.locked:
            self.lock(target, c.LOCK_SHARED)
        if not (self.fenced or target in self.locked or target in (self.started or ())):
            raise c.Exception(c.ERR_RMA_SYNC, f"call Fence, Lock or Start before {name}")
        rank, received = current(), [] if into is None else [into]
        if rank.core.run.observed and name not in ("Put", "Get"):
            rank.core.run.observed.takes_turns = True
        line, nbytes = rank.line(), (source if into is None else into).nbytes
        if rank.reporter.is_checking or (nbytes <= WATCHED_BYTES and rank.reporter.examines(line)):
            for each in [source, *received] if rank.reporter.is_checking else ():
                check_not_pending(rank, each, receives=each is into)
            record = self._record(name, target, access, line)
            transfer = self.send(name, target, access._replace(record=record), into)
            transfer.sent = [] if overlap([source], received) else [source]
            transfer.received = received
            slot = started(transfer, examined_at=line)._target
        else:
            slot = Slot(self.send(name, target, access, into))
        self.pending[target].append(Request._of(slot))
        return Request._of(slot)

    def _record(self, name: str, target: int, access: Access, line: Line) -> Record:
        rank, epoch = current(), ("post", 0) if self.started else ("fence", self.fences)
        return Record(
            name,
            access.op._target.name,
            rank.core.rank,
            line,
            rank.core.now,
            None if target in self.locked else epoch,
            target in self.exclusive,
        )

    def flush(self, *targets: int) -> None:
        """Wait for the answers of those targets."""
        for target in targets:
            for request in self.pending.pop(target, ()):
                request.Wait()

    def lock(self, target: int, kind: int) -> None:
        """Wait until the target grants the lock."""
        if kind == c.LOCK_EXCLUSIVE and (observed := current().core.run.observed):
            observed.takes_turns = True
        self._ask("Lock", target, kind)
        self.flush(target)
        self.locked[target] = True

    def unlock(self, *targets: int) -> None:
        """The message follows the accesses, so it need not wait for their answers."""
        for target in targets:
            if self.locked.pop(target):
                self._ask("Unlock", target, UNLOCK)
        self.flush(*targets)
        self.exclusive.difference_update(targets)

    def _ask(self, name: str, target: int, payload: int) -> None:
        self.pending[target].append(Request._of(Slot(self.send(name, target, payload))))

    def open_epoch(self) -> str | None:
        """The call that has opened an epoch other than a fence's, if one is open."""
        if self.locked:
            return "Lock"
        return "Start" if self.started else "Post" if self.posted else None

    def has_open_accesses(self) -> bool:
        """Is some access not yet complete?"""
        return any(each._transfer for requests in self.pending.values() for each in requests)
