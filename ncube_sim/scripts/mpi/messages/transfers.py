"""One message of a script, carried by its node's own calls.

A payload is its bytes or, from a buffer, a pair of those and the name of their datatype.
"""

from functools import lru_cache
from typing import Any

from ncube_sim.node.groups import Group
from ncube_sim.node.messaging.messages import NOBODY, Message
from ncube_sim.scripts.mpi import constants as c
from ncube_sim.scripts.mpi.context import Communicator, checked_tag, peer, pickle
from ncube_sim.scripts.mpi.data.buffers import Buffer, buffer_of
from ncube_sim.scripts.mpi.messages import progress
from ncube_sim.scripts.mpi.messages.misuse import use_of
from ncube_sim.scripts.mpi.messages.progress import Finish, Transfer
from ncube_sim.scripts.mpi.messages.status import Status
from ncube_sim.scripts.rank import Rank, current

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
    data, use = buffer.read(), use_of(buffer, receives=False)
    transfer = begin_send(comm._context.group, (data, _kind(buffer)), len(data), dest, tag, mode)
    transfer.use = use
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
    transfer.use = getattr(how, "use", None)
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


def _contents(group: Group, message: Message | None, status: Status | None) -> tuple[bytes, str]:
    """The message's bytes and their kind, with the status filled in."""
    if status is not None:
        found: Any = group._status(message) if message else (c.PROC_NULL, c.ANY_TAG, 0)
        status._fill(*found)
    payload: Any = message.payload if message else b""
    return (payload, "") if isinstance(payload, bytes) else payload


def into_object(
    group: Group, room: int | None, message: Message | None, status: Status | None
) -> Any:
    """The object that a message holds."""
    data, _ = _contents(group, message, status)
    if room is not None and len(data) > room:
        detail = f"{len(data):,} bytes came, and irecv has room for {room:,}; give it a larger buf"
        raise c.Exception(c.ERR_TRUNCATE, detail)
    return current().charged(pickle.loads, data) if data else None


class IntoBuffer:
    """What puts a message in a buffer."""

    def __init__(self, group: Group, buf: Any, source: int) -> None:
        self.group, self.buffer = group, buffer_of(None if source == c.PROC_NULL else buf, True)
        self.use = use_of(self.buffer, receives=True)

    def __call__(self, message: Message | None, status: Status | None) -> None:
        data, kind = _contents(self.group, message, status)
        if data and kind and (own := _kind(self.buffer)) not in (kind, ""):
            rank, cause = current(), f"a message of {kind} is received as {own}"
            rank.warn(f"{cause}, so its values are garbled")
            rank.node._fault("buffer", rank.line(), "datatype", f"garbles its values: {cause}")
        self.buffer.write(data)


def _kind(buffer: Buffer) -> str:
    """The name of its items' type; or "" for bytes and records, which match any type."""
    dtype = buffer.layout.dtype
    return "" if dtype is None or dtype.itemsize == 1 or dtype.fields else _name(dtype)


_name = lru_cache(maxsize=None)(str)
