"""One message of a script, carried by its node's own calls.

A payload is its bytes or, from a buffer, those with their signature and the buffer's order.
"""

from typing import Any

from ncube_sim.node.groups import Group
from ncube_sim.node.messaging.messages import NOBODY, Message
from ncube_sim.node.mistakes import COLUMN_ORDER, DIFFERENT_TYPES, OBJECT_AND_BUFFER
from ncube_sim.scripts.mpi import constants as c
from ncube_sim.scripts.mpi.context import Communicator, checked_tag, peer, pickle
from ncube_sim.scripts.mpi.data.buffers import buffer_of
from ncube_sim.scripts.mpi.messages import progress
from ncube_sim.scripts.mpi.messages.misuse import check_not_pending
from ncube_sim.scripts.mpi.messages.progress import Finish, Transfer
from ncube_sim.scripts.mpi.messages.status import Status
from ncube_sim.scripts.rank import Rank, current
from ncube_sim.source.source_lines import place

STANDARD, SYNCHRONOUS, BUFFERED = "standard", "synchronous", "buffered"


def _waits(rank: Rank, nbytes: int, mode: str | None) -> bool:
    """Is such a send complete only once its receive has matched?"""
    if mode == STANDARD:
        limit = rank.node.machine.eager_limit
        return limit is not None and (nbytes > limit or not limit)
    if mode == BUFFERED and nbytes > max(
        (size for _, size in rank.state.get("attached", {}).values()), default=-1
    ):
        raise c.Exception(
            c.ERR_BUFFER, f"attach a buffer for {nbytes:,} bytes with MPI.Attach_buffer"
        )
    return mode == SYNCHRONOUS


def begin_send(
    group: Group, payload: Any, nbytes: int, dest: int, tag: int, mode: str | None
) -> Transfer:
    """Start a send."""
    rank, dest = current(), peer(group, dest)
    start = group._issend if dest is NOBODY or _waits(rank, nbytes, mode) else group.isend
    return Transfer(rank.wait(start(payload, dest, checked_tag(tag), nbytes)))


def start_object(comm: Communicator, obj: Any, dest: int, tag: int, mode: str) -> Transfer:
    """Start the send of an object."""
    data = current().charged(pickle.dumps, obj)
    return begin_send(comm._context.group, data, len(data), dest, tag, mode)


def start_buffer(comm: Communicator, buf: Any, dest: int, tag: int, mode: str | None) -> Transfer:
    """Start the send of a buffer."""
    buffer = buffer_of(None if dest == c.PROC_NULL else buf)
    data, group = buffer.read(), comm._context.group
    if group._node._checked_run:
        check_not_pending(current(), buffer, receives=False)
    payload = data, buffer.layout.signature, buffer.is_column_major
    transfer = begin_send(group, payload, len(data), dest, tag, mode)
    transfer.sent = [buffer]
    return transfer


def finish(transfer: Transfer) -> None:
    """Wait until a send is complete."""
    if transfer.request and transfer.request._pattern:
        rank = current()
        rank.wait(progress.complete(rank, transfer))


def finish_send(transfer: Transfer, mode: str) -> None:
    """As `finish`. If the run fails meanwhile, a warning says why a plain send was waiting."""
    if mode != STANDARD or transfer.is_ready():
        finish(transfer)
        return
    rank = current()
    known = len(rank.notes)
    rank.warn(
        f"a send of more than eager_limit = {rank.node.machine.eager_limit or 0:,} bytes waits for "
        "its receive, as ssend does; to exchange messages, use sendrecv or isend"
    )
    finish(transfer)
    del rank.notes[known:]


def _pattern(group: Group, source: int, tag: int) -> tuple[Any, Any]:
    own = None if source == c.ANY_SOURCE else peer(group, source)
    return own, None if tag == c.ANY_TAG else checked_tag(tag)


def post(group: Group, source: int, tag: int, how: Finish | None) -> Transfer:
    """Start a receive."""
    transfer = Transfer(group.irecv(*_pattern(group, source, tag)), how)
    transfer.received = [how.buffer] if isinstance(how, IntoBuffer) else ()
    return transfer


def receive(group: Group, source: int, tag: int) -> Message | None:
    """A blocking receive. From PROC_NULL, there is no message."""
    rank = current()
    if rank.tasks or source == c.PROC_NULL:
        transfer = post(group, source, tag, None)
        finish(transfer)
        return transfer.request._message if transfer.request else None
    return rank.wait(rank.node._receive(*group._pattern(*_pattern(group, source, tag))))


def probe(group: Group, source: int, tag: int, status: Status | None, wait: bool) -> bool:
    """Look for a message."""
    rank, pattern = current(), _pattern(group, source, tag)

    async def look() -> Any:
        while rank.tasks:  # which must move on meanwhile
            await progress.poll(rank)
            if (found := await group.iprobe(*pattern)) or not wait:
                return found
        return await (group.probe if wait else group.iprobe)(*pattern)

    found = rank.wait(look())
    if found and status is not None:
        status._fill(*((c.PROC_NULL, c.ANY_TAG, 0) if found.source is NOBODY else found))
    return found is not None


def _contents(group: Group, message: Message | None, status: Status | None) -> Any:
    """The payload as (bytes, signature, order), with the status filled in."""
    if status is not None:
        found: Any = group._status(message) if message else (c.PROC_NULL, c.ANY_TAG, 0)
        status._fill(*found)
    payload: Any = message.payload if message else b""
    return (payload, None, None) if isinstance(payload, bytes) else payload


def _sender(message: Any) -> str:
    line = current().node._sent_at(message)
    return f"rank {message.source} sent" + (f" at {place(*line)}" if line else "")


def into_object(
    group: Group, room: int | None, message: Message | None, status: Status | None
) -> Any:
    """The object that a message holds. A buffer may hold a pickle too."""
    data, signature, _ = _contents(group, message, status)
    if room is not None and len(data) > room:
        detail = f"{len(data):,} bytes came, and irecv has room for {room:,}; give it a larger buf"
        raise c.Exception(c.ERR_TRUNCATE, detail)
    try:
        return current().charged(pickle.loads, data) if data else None
    except Exception:
        if signature:
            cause = f"calls recv for an object, but {_sender(message)} a buffer with Send"
            current().report(OBJECT_AND_BUFFER, cause)
        raise


class IntoBuffer:
    """What puts a message in a buffer."""

    def __init__(self, group: Group, buf: Any, source: int) -> None:
        self.group, self.buffer = group, buffer_of(None if source == c.PROC_NULL else buf, True)
        if group._node._checked_run:
            check_not_pending(current(), self.buffer, receives=True)

    def __call__(self, message: Message | None, status: Status | None) -> None:
        data, signature, is_column_major = _contents(self.group, message, status)
        if signature is not self.buffer.layout.signature or is_column_major is not None:
            self._compare(message, data, signature, is_column_major)
        self.buffer.write(data)

    def _compare(self, message: Any, data: bytes, signature: Any, is_column_major: Any) -> None:
        own = self.buffer.layout.signature
        if data and signature is None and not own.is_raw:
            cause = f"calls Recv for a buffer, but {_sender(message)} an object with send"
            current().report(OBJECT_AND_BUFFER, cause)
        elif signature and not signature.fits(own, len(data)):
            cause = f"receives as {own.name} what {_sender(message)} as {signature.name}"
            current().report(DIFFERENT_TYPES, cause)
        if is_column_major is not None and self.buffer.is_column_major is (not is_column_major):
            orders = ("C", "Fortran") if is_column_major else ("Fortran", "C")
            cause = f"receives in {orders[0]} order what {_sender(message)} in {orders[1]} order"
            current().report(COLUMN_ORDER, cause)
