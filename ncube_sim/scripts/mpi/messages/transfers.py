"""One message of a script, carried by its node's own calls.

A payload is its bytes or, from a buffer, those with their signature and the buffer's order.
"""

from contextlib import nullcontext
from typing import Any

from ncube_sim.node.channel import Channel
from ncube_sim.node.core import Core
from ncube_sim.node.messaging.endpoint import DONE, UNAWAITED, Posted
from ncube_sim.node.messaging.messages import NOBODY, Long, Message, Pattern, Synchronous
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

STANDARD, SYNCHRONOUS, BUFFERED, READY = "standard", "synchronous", "buffered", "ready"


def is_long(core: Core, nbytes: int) -> bool:
    """Do the bytes of such a message wait for its receive? Under `check`, only the send waits."""
    limit = core.run.eager_limit
    return limit is not None and nbytes > limit


def _waits(rank: Rank, nbytes: int, mode: str | None) -> bool:
    """Is such a send complete only once its receive has matched?"""
    if mode == BUFFERED and all(nbytes > size for _, size in rank.mpi.attached_buffers.values()):
        advice = f"attach a buffer for {nbytes:,} bytes with MPI.Attach_buffer"
        raise c.Exception(c.ERR_BUFFER, advice)
    limit = rank.core.machine.eager_limit
    if mode in (STANDARD, READY) and limit is not None and (nbytes > limit or not limit):
        return True
    return mode == SYNCHRONOUS or rank.core.run.conditions.unbuffered


class Sending(Transfer):
    """A send with checked arguments. It has not begun until `transmit` is awaited."""

    def __init__(
        self, channel: Channel, payload: Any, nbytes: int, dest: int, tag: int, mode: str | None
    ) -> None:
        super().__init__(Posted(None))
        dest, tag, self.core = peer(channel, dest), checked_tag(tag), channel.core
        self.message: Message | None = None
        if dest is not NOBODY:
            self._waits = _waits(current(), nbytes, mode)
            kind = Long if is_long(self.core, nbytes) else Synchronous if self._waits else Message
            self.message = channel.message(kind, None, dest, tag, nbytes)
            self.message.payload = payload  # it never changes, so it needs no copy
            if mode == READY and (observed := self.core.run.observed):
                observed.ready_sends[self.message], observed.has_ready_sends = (
                    current().line(),
                    True,
                )

    async def transmit(self) -> Transfer:
        """Put the message on its way."""
        message, self.message = self.message, None
        if isinstance(message, Synchronous):
            name = "ssend" if self._waits else UNAWAITED
            self.request = await self.core.send_synchronously(message, name)
        elif message is not None and (pause := self.core.transmit(message)):
            await pause
        return self

    def awaits_receipt(self) -> bool:
        """Is it complete only when its receiver has answered?"""
        return self.request is not None and self.request.pattern is not None

    def start(self) -> Transfer:
        """The same, called by the script."""
        return current().wait(self.transmit())


def dumps(obj: Any) -> bytes:
    """The object as a message. Outside a `call`, timing it needs no reading of the clock."""
    return current().core.stopwatch.timed(pickle.dumps, obj)


def of_pickle(comm: Communicator, data: bytes, dest: int, tag: int, mode: str) -> Sending:
    """The send of an object."""
    return Sending(comm._context.channel, data, len(data), dest, tag, mode)


def of_buffer(comm: Communicator, buf: Any, dest: int, tag: int, mode: str | None) -> Sending:
    """The send of a buffer."""
    buffer = buffer_of(None if dest == c.PROC_NULL else buf)
    data, channel = buffer.read(), comm._context.channel
    if channel.core.run.observed:
        check_not_pending(current(), buffer, receives=False)
    payload = data, buffer.layout.signature, buffer.is_column_major
    sending = Sending(channel, payload, len(data), dest, tag, mode)
    sending.sent = [buffer]
    return sending


def send(sending: Sending, mode: str) -> None:
    """A blocking send. If the run fails meanwhile, a warning says why a plain send was waiting."""
    sending.start()
    if not sending.awaits_receipt():
        return
    rank, core, limit = current(), sending.core, sending.core.machine.eager_limit or 0
    note = (
        f"{place(*rank.line())}: a send of more than eager_limit = {limit:,} bytes waits for "
        "its receive, as ssend does; to exchange messages, use sendrecv or isend"
    )
    with core.run.findings.if_stuck(core.rank, note) if mode == STANDARD else nullcontext():
        rank.wait(progress.complete(rank, sending))


def _pattern(channel: Channel, source: int, tag: int) -> Pattern | None:
    """What a receive or a probe matches, or None if its source is PROC_NULL."""
    own = None if source == c.ANY_SOURCE else peer(channel, source)
    own_tag = None if tag == c.ANY_TAG else checked_tag(tag)
    return None if own is NOBODY else channel.pattern(own, own_tag)


def post(channel: Channel, source: int, tag: int, how: Finish | None, room: int = 0) -> Transfer:
    """Start a receive. If it has `room` for a long message, the time at which it does so counts."""
    pattern = _pattern(channel, source, tag)
    if pattern and is_long(channel.core, room):
        current().wait(DONE)  # so the computing before it is charged first
    transfer = Transfer(channel.core.post(*pattern) if pattern else Posted(None), how)
    transfer.received = [how.buffer] if isinstance(how, IntoBuffer) else ()
    return transfer


def receive(
    channel: Channel, source: int, tag: int, sending: Sending | None = None
) -> Message | None:
    """A blocking receive, with a send that goes on beside it. From PROC_NULL, it gives None."""
    rank = current()
    return rank.wait(_exchange(rank, _pattern(channel, source, tag), sending))


async def _exchange(rank: Rank, pattern: Pattern | None, sending: Sending | None) -> Message | None:
    message = None
    if sending:
        await sending.transmit()
    if pattern and rank.mpi.tasks:  # they must move on meanwhile
        await progress.complete(rank, Transfer(posted := rank.core.post(*pattern)))
        message = posted.message
    elif pattern:
        message = await rank.core.receive(*pattern)
    if sending and sending.awaits_receipt():
        await progress.complete(rank, sending)
    return message


def probe(channel: Channel, source: int, tag: int, status: Status | None, wait: bool) -> bool:
    """Look for a message."""
    rank, pattern = current(), _pattern(channel, source, tag)

    async def look(pattern: Pattern) -> Message | None:
        while rank.mpi.tasks:  # they must move on meanwhile
            await progress.poll(rank)
            if (found := await rank.core.look(*pattern, wait=False)) or not wait:
                return found
        return await rank.core.look(*pattern, wait)

    found = rank.wait(look(pattern)) if pattern else None
    if pattern and not found:
        return False
    _contents(channel, found, status)
    return True


def _contents(channel: Channel, message: Message | None, status: Status | None) -> Any:
    """The payload as (bytes, signature, order), with the status filled in."""
    if status is not None:
        found: Any = channel.status(message) if message else (c.PROC_NULL, c.ANY_TAG, 0)
        status._fill(*found)
    payload: Any = message.payload if message else b""
    return (payload, None, None) if isinstance(payload, bytes) else payload


def _sender(message: Any) -> str:
    line = current().core.sent_at(message)
    return f"rank {message.source} sent" + (f" at {place(*line)}" if line else "")


def into_object(
    channel: Channel, room: int | None, message: Message | None, status: Status | None
) -> Any:
    """The object that a message holds. A buffer may hold a pickle too."""
    data, signature, _ = _contents(channel, message, status)
    if room is not None and len(data) > room:
        detail = f"{len(data):,} bytes came, and irecv has room for {room:,}; give it a larger buf"
        raise c.Exception(c.ERR_TRUNCATE, detail)
    try:
        return channel.core.stopwatch.timed(pickle.loads, data) if data else None
    except Exception:
        if signature:
            cause = f"calls recv for an object, but {_sender(message)} a buffer with Send"
            current().reporter.report(OBJECT_AND_BUFFER, cause)
        raise


class IntoBuffer:
    """What puts a message in a buffer."""

    def __init__(self, channel: Channel, buf: Any, source: int) -> None:
        self.channel, self.buffer = channel, buffer_of(None if source == c.PROC_NULL else buf, True)
        if source != c.PROC_NULL and channel.core.run.observed:
            check_not_pending(current(), self.buffer, receives=True)

    def __call__(self, message: Message | None, status: Status | None) -> None:
        data, signature, is_column_major = _contents(self.channel, message, status)
        if signature is not self.buffer.layout.signature or is_column_major is not None:
            self._compare(message, data, signature, is_column_major)
        self.buffer.write(data)

    def _compare(self, message: Any, data: bytes, signature: Any, is_column_major: Any) -> None:
        own = self.buffer.layout.signature
        if data and signature is None and not own.is_raw:
            cause = f"calls Recv for a buffer, but {_sender(message)} an object with send"
            current().reporter.report(OBJECT_AND_BUFFER, cause)
        elif signature and not signature.fits(own, len(data)):
            cause = f"receives as {own.name} what {_sender(message)} as {signature.name}"
            current().reporter.report(DIFFERENT_TYPES, cause)
        if is_column_major is not None and self.buffer.is_column_major is (not is_column_major):
            orders = ("C", "Fortran") if is_column_major else ("Fortran", "C")
            cause = f"receives in {orders[0]} order what {_sender(message)} in {orders[1]} order"
            current().reporter.report(COLUMN_ORDER, cause)
