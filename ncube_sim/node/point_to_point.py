"""Point-to-point calls: checking their arguments, and matching messages with receives."""

import operator
from abc import ABC, abstractmethod
from collections import OrderedDict
from collections.abc import Awaitable
from typing import Any, NamedTuple

from ncube_sim.node.mailbox import Mailbox, Pattern
from ncube_sim.node.messages import HOST, AnyTag, Collective, Message, Status, Tag
from ncube_sim.node.payloads import IMMUTABLE, size_of, snapshot


class Polled(NamedTuple):
    """The result of `Request.test`. Unlike a plain pair, it is true only if `done`."""

    done: bool
    payload: Any

    def __bool__(self) -> bool:
        return self.done


class Request:
    """A send or receive that has been started. Finish it with `await request.wait()`."""

    def __init__(self, owner: "Endpoint", pattern: Pattern | None) -> None:
        self._owner = owner
        self._pattern = pattern  # None once the request is complete
        self._message: Message | None = None
        self._payload: Any = None

    async def wait(self) -> Any:
        """Wait until the request is complete. A receive gives its payload, a send None."""
        if self._pattern is not None:
            message = self._message or await self._owner._block(*self._pattern, self)
            self._owner._posted_bytes -= message.nbytes
            if pause := self._owner._accept(message):
                await pause
            self._pattern, self._message, self._payload = None, None, message.payload
        return self._payload

    async def test(self) -> Polled:
        """Poll once: `(True, payload)` if the request is complete, else `(False, None)`."""
        await self._owner._poll()
        if self._pattern is not None and self._message is None:
            return Polled(False, None)
        return Polled(True, await self.wait())


class Endpoint(ABC):
    """The part of `Node` that sends and receives. A back end supplies the abstract methods."""

    def __init__(self, rank: int, size: int, has_host: bool) -> None:
        self.rank = rank
        self.size = size
        self.dim = size.bit_length() - 1
        self._has_host = has_host
        self._mailbox = Mailbox()
        self._posted: dict[Pattern, OrderedDict[Request, int]] = {}
        self._posts = 0
        self._posted_bytes = 0
        # While blocked: the pattern awaited, and whether a receive (True), a probe (False)
        # or a request awaits it.
        self._awaited: tuple[int | None, AnyTag | None, bool | Request] | None = None
        self._held_bytes = 0
        self._peak_bytes = 0

    async def send(self, payload: Any, dest: int, tag: Tag = 0, nbytes: int | None = None) -> None:
        """Send a copy of `payload` to `dest`, without waiting for it to be received."""
        if type(dest) is not int or not 0 <= dest < self.size:
            dest = self._peer(dest, "destination")
        if type(tag) is not int:
            tag = _tag(tag)
        if type(nbytes) is int and nbytes >= 0 and type(payload) in IMMUTABLE:  # spare a call
            pause = self._transmit(Message(self.rank, dest, tag, payload, nbytes))
        else:
            pause = self._send(payload, dest, tag, nbytes)
        if pause:
            await pause

    async def recv(self, source: int | None = None, tag: Tag | None = None) -> Any:
        """The payload of the earliest arrival from `source` with `tag`. None matches any."""
        if type(source) is not int or type(tag) is not int or not 0 <= source < self.size:
            source, tag = self._pattern(source, tag)
        message = self._mailbox.take(source, tag) if self._mailbox.queues else None
        if message is None:
            message = await self._block(source, tag, True)
        if pause := self._accept(message):
            await pause
        return message.payload

    async def sendrecv(
        self,
        payload: Any,
        dest: int,
        source: int | None = None,
        tag: Tag = 0,
        nbytes: int | None = None,
    ) -> Any:
        """Send to `dest`, then receive with the same tag from `source` (by default, `dest`)."""
        await self.send(payload, dest, tag, nbytes)
        return await self.recv(dest if source is None else source, tag)

    async def isend(
        self, payload: Any, dest: int, tag: Tag = 0, nbytes: int | None = None
    ) -> Request:
        """As `send`. Sends are buffered, so the request is already complete."""
        await self.send(payload, dest, tag, nbytes)
        return Request(self, None)

    def irecv(self, source: int | None = None, tag: Tag | None = None) -> Request:
        """Claim the next matching message. This takes no time, so it is not awaited."""
        pattern = self._pattern(source, tag)
        request = Request(self, pattern)
        request._message = self._mailbox.take(*pattern)
        if request._message is None:
            self._posts += 1
            self._posted.setdefault(pattern, OrderedDict())[request] = self._posts
        else:
            self._posted_bytes += request._message.nbytes
        return request

    async def probe(self, source: int | None = None, tag: Tag | None = None) -> Status:
        """Wait for a matching message, and describe it without receiving it."""
        pattern = self._pattern(source, tag)
        return _status(self._mailbox.peek(*pattern) or await self._block(*pattern, False))

    async def iprobe(self, source: int | None = None, tag: Tag | None = None) -> Status | None:
        """Poll once, which takes `t_poll`: describe a matching message, or return None."""
        pattern = self._pattern(source, tag)
        await self._poll()
        message = self._mailbox.peek(*pattern)
        return _status(message) if message else None

    def _send(
        self, payload: Any, dest: int, tag: AnyTag, nbytes: int | None
    ) -> Awaitable[None] | None:
        if nbytes is None:
            nbytes = size_of(payload)
        elif type(nbytes) is not int or nbytes < 0:
            nbytes = byte_count(nbytes)
        if type(payload) not in IMMUTABLE:
            payload = snapshot(payload)
        return self._transmit(Message(self.rank, dest, tag, payload, nbytes))

    def _deliver(self, message: Message) -> bool:
        """Take in an arrival. True if the program is blocked on it, and must now be resumed."""
        used = self._held_bytes + self._mailbox.nbytes + self._posted_bytes + message.nbytes
        if used > self._peak_bytes:
            self._peak_bytes = used
        awaited = self._awaited
        if self._posted and (request := self._claimant(message)):
            request._message = message
            self._posted_bytes += message.nbytes
            return awaited is not None and awaited[2] is request
        if awaited is not None:
            source, tag, waiter = awaited
            if waiter is True and source == message.source and tag == message.tag:
                return True
            if type(waiter) is bool and message.matches(source, tag):
                if not waiter:
                    self._mailbox.put(message)
                return True
        self._mailbox.put(message)
        return False

    def _claimant(self, message: Message) -> Request | None:
        """Remove and return the oldest posted receive that matches `message`."""
        if type(message.tag) is Collective:
            return None
        patterns = [(s, t) for s in (message.source, None) for t in (message.tag, None)]
        posted = [pattern for pattern in patterns if pattern in self._posted]
        if not posted:
            return None
        oldest = min(posted, key=lambda pattern: next(iter(self._posted[pattern].values())))
        request, _ = self._posted[oldest].popitem(last=False)
        if not self._posted[oldest]:
            del self._posted[oldest]
        return request

    def _pattern(self, source: int | None, tag: Tag | None) -> tuple[int | None, Tag | None]:
        return (
            None if source is None else self._peer(source, "source"),
            None if tag is None else _tag(tag),
        )

    def _peer(self, peer: int, role: str) -> int:
        if peer is HOST:
            if not self._has_host:
                raise ValueError(f"the {role} is HOST, but this run has no host program")
            return HOST
        if isinstance(peer, bool) or not hasattr(peer, "__index__") or getattr(peer, "shape", None):
            order = "; the payload comes first: send(payload, dest)" * (role == "destination")
            raise TypeError(f"the {role} must be a rank, not a {type(peer).__name__}{order}")
        rank = operator.index(peer)
        if not 0 <= rank < self.size:
            raise ValueError(
                f"{role} {rank} is outside the cube, whose ranks run from 0 to {self.size - 1}"
            )
        return rank

    @abstractmethod
    def _transmit(self, message: Message) -> Awaitable[None] | None:
        """Start a message on its way. Return the sender's work on it, if there is any."""

    @abstractmethod
    def _block(
        self, source: int | None, tag: AnyTag | None, waiter: bool | Request
    ) -> Awaitable[Message]:
        """Set `_awaited`, and suspend until `_deliver` says that the message has come."""

    @abstractmethod
    def _accept(self, message: Message) -> Awaitable[None] | None:
        """Return the receiver's work on a message, if there is any."""

    @abstractmethod
    def _poll(self) -> Awaitable[None]:
        """Let messages arrive."""


def _tag(tag: Any) -> Tag:
    if isinstance(tag, str):
        return tag
    if not hasattr(tag, "__index__"):
        raise TypeError(f"a tag must be an int or a str, not {tag!r}")
    return operator.index(tag)


def _status(message: Message) -> Status:
    assert not isinstance(message.tag, Collective)
    return Status(message.source, message.tag, message.nbytes)


def byte_count(nbytes: Any) -> int:
    """`nbytes` as an int, if it is a whole number that is not negative."""
    try:
        if nbytes >= 0 and nbytes == int(nbytes):
            return int(nbytes)
    except (TypeError, OverflowError):
        pass
    raise ValueError(f"nbytes must be a whole number, 0 or more, not {nbytes!r}")
