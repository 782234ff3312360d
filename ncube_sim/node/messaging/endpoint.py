"""One processor's end of the network: matching messages with receives, for all its groups."""

from abc import ABC, abstractmethod
from collections import OrderedDict
from collections.abc import Awaitable, Callable, Collection, Sequence
from enum import Enum, auto
from types import MappingProxyType
from typing import Any

from ncube_sim.node.messaging.mailbox import Mailbox
from ncube_sim.node.messaging.messages import (
    AnyTag,
    Collective,
    Long,
    Message,
    Pattern,
    Remote,
    Synchronous,
)


class _Done:
    __await__: Any = ().__iter__


DONE: Awaitable[None] = _Done()  # it never suspends

UNAWAITED = "bsend"

# All nodes share these empty values until they need their own, which saves memory at large p.
NO_ITEMS: Any = MappingProxyType({})
_NO_MAIL = Mailbox()


class Posted:
    """A receive that has been started. A synchronous send has one for its receipt."""

    __slots__ = ("arrival", "is_collected", "long", "message", "pattern")

    def __init__(self, pattern: Pattern | None) -> None:
        self.pattern = pattern  # None if there is nothing to wait for
        self.message: Message | None = None
        self.arrival = 0  # the order in which the node's receives were matched
        self.is_collected = False
        self.long: Long | None = None  # the message that has matched it, if its bytes come later

    def is_ready(self) -> bool:
        """Can it be collected without waiting?"""
        return self.pattern is None or self.message is not None


class Waiting(Enum):
    """The blocking calls that post no receive."""

    RECEIVE = auto()
    PROBE = auto()


_IN_RECEIVE, _IN_PROBE = Waiting  # looking up a member of an Enum is slow

# What a blocked program waits in: one of those calls, or a wait for any of some posted receives.
Waiter = Waiting | Collection[Posted]


class Endpoint(ABC):
    """A back end supplies the abstract methods. Ranks here are those of the whole machine.

    Those methods act when they are called, so what they return must be awaited at once.
    """

    # With its subclasses, it has too many attributes for Python's fast dicts. So these are slots.
    __slots__ = ("__dict__", "awaited", "mailbox", "peak_bytes", "rank", "unreleased", "used_bytes")

    has_wildcards = False  # has it asked for whichever message comes first?

    def __init__(self, rank: int) -> None:
        self.rank, self.mailbox = rank, _NO_MAIL
        self.awaited: tuple[int | None, AnyTag | None, Waiter] | None = None  # while blocked
        self.unreleased = 0  # posted receives with a message that the program has not taken
        self.used_bytes = 0  # what the program holds, and the messages not yet received
        self.peak_bytes = 0
        # For each tag of `Remote` messages: takes one, and gives those that can now be answered.
        self.services: dict[AnyTag, Callable[[Remote], list[Remote]]] = NO_ITEMS
        self._posted: dict[Pattern, OrderedDict[Posted, int]] = NO_ITEMS
        self._serial = 0  # counts posts and matches
        self._receipts = 0  # how many it has asked for
        self._received: Any = None  # the message that has woken a blocked receive

    async def receive(self, source: int | None, tag: AnyTag | None) -> Message:
        """Wait for the earliest message that matches, and take it."""
        if source is None:
            self.has_wildcards = True
        if not (self.mailbox and (message := self.mailbox.take(source, tag))):
            await self.block(source, tag, _IN_RECEIVE)
            message = self._received
            self._received = None
        if type(message) is Long:
            self.match(request := Posted(None), message)
            await self.collect(request)
            return message
        self.used_bytes -= message.nbytes
        if message.receipt:
            self.acknowledge(message)
        if pause := self.accept(message):
            await pause
        return message

    async def look(self, source: int | None, tag: AnyTag | None, wait: bool) -> Message | None:
        """The message that a receive would take, which stays queued."""
        self.has_wildcards |= source is None
        if not wait:
            await self.poll()
        elif self.mailbox.peek(source, tag) is None:
            await self.block(source, tag, _IN_PROBE)
        return self.mailbox.peek(source, tag)

    def post(self, source: int | None, tag: AnyTag | None) -> Posted:
        """Claim the next matching message."""
        return self._enter(Posted(None), source, tag)

    def _enter(self, request: Posted, source: int | None, tag: AnyTag | None) -> Posted:
        request.pattern = source, tag
        if source is None:
            self.has_wildcards = True
        if message := self.mailbox.take(source, tag):
            self.match(request, message)
        else:
            self._serial += 1
            self._posted = self._posted or {}
            self._posted.setdefault((source, tag), OrderedDict())[request] = self._serial
        return request

    async def collect(self, request: Posted) -> Message | None:
        """Wait until a posted receive has its message, and take that."""
        if request.pattern is not None and not request.is_collected:
            if request.message is None:
                await self.block(*request.pattern, (request,))
            message = request.message
            assert message is not None
            self.used_bytes -= message.nbytes
            self.unreleased -= 1
            if pause := self.accept(message):
                await pause
        request.is_collected = True
        return request.message

    def cancel(self, request: Posted) -> bool:
        """Withdraw a posted receive, unless it has been matched."""
        if request.pattern is None or request.message or request.long:
            return False
        self._withdraw(request.pattern, request)
        request.pattern = None
        return True

    async def send_synchronously(self, message: Synchronous, name: str = "ssend") -> Posted:
        """The request is complete once a receive has matched it, or a long message has arrived.

        With the name `UNAWAITED`, which is for long messages, it is complete at once.
        """
        self._receipts += 1
        message.receipt = Collective(name, self._receipts, "")
        request = Posted(None) if name == UNAWAITED else self.post(message.dest, message.receipt)
        if pause := self.transmit(message):
            await pause
        return request

    async def first_ready(self, requests: Collection[Posted]) -> Posted:
        """Wait until one of some uncollected requests is complete; the earliest, if several are."""
        self.has_wildcards |= len(requests) > 1
        if not any(each.is_ready() for each in requests):
            pattern = next(iter(requests)).pattern
            assert pattern is not None
            await self.block(*pattern, requests)
        return min((each for each in requests if each.is_ready()), key=lambda r: r.arrival)

    async def test(self, requests: Sequence[Posted], every: bool = False) -> list[Posted]:
        """Poll once, and give those that are complete; with `every`, all of them or none."""
        await self.poll()
        ready = [each for each in requests if each.is_ready()]
        return [] if every and len(ready) < len(requests) else ready

    def has_open_receives(self) -> bool:
        """Has some posted receive not been collected?"""
        return bool(self.unreleased or self._posted)

    def deliver(self, message: Message) -> bool:
        """Take in an arrival. If the program is blocked on it, wake that up and return True."""
        self.used_bytes += message.nbytes
        if self.used_bytes > self.peak_bytes:
            self.peak_bytes = self.used_bytes
        source, tag, waiter = self.awaited or (None, None, ())
        if self._posted is not NO_ITEMS and (request := self._posted_for(message)):
            self.match(request, message)
            if isinstance(waiter, Waiting) or request not in waiter or not request.message:
                return False
        elif waiter is _IN_RECEIVE and (
            (source == message.source and tag == message.tag) or message.matches(source, tag)
        ):
            self._received = message
        elif type(message) is Remote:
            self.used_bytes -= message.nbytes
            for each in self.services[message.tag](message):
                self.acknowledge(each)
            return False
        else:
            if self.mailbox is _NO_MAIL:
                self.mailbox = Mailbox()
            self.mailbox.put(message)
            if waiter is not _IN_PROBE or not message.matches(source, tag):
                return False
        self.unblock(message)
        return True

    def _posted_for(self, message: Message) -> Posted | None:
        """Remove and return the oldest posted receive that matches `message`."""
        posted = [pattern for pattern in message.patterns() if pattern in self._posted]
        if not posted:
            return None
        oldest = min(posted, key=lambda pattern: next(iter(self._posted[pattern].values())))
        return self._withdraw(oldest, next(iter(self._posted[oldest])))

    def _withdraw(self, pattern: Pattern, request: Posted) -> Posted:
        del self._posted[pattern][request]
        if not self._posted[pattern]:
            del self._posted[pattern]
            self._posted = self._posted or NO_ITEMS
        return request

    def match(self, request: Posted, message: Message) -> None:
        """Give a message to a posted receive. For a long one, it then waits for the bytes."""
        if type(message) is Long:
            request.long = message
            self.acknowledge(message)
            self._enter(request, message.source, message.arrival_tag)
            return
        self._serial += 1
        request.message, request.arrival = request.long or message, self._serial
        self.unreleased += 1
        if message.receipt:
            self.acknowledge(message)

    @abstractmethod
    def transmit(self, message: Message) -> Awaitable[None] | None:
        """Start a message on its way. Return the sender's work on it, if there is any."""

    @abstractmethod
    def acknowledge(self, message: Message) -> None:
        """Send the receipt for a synchronous message, or let a long one's bytes leave."""

    @abstractmethod
    def block(self, source: int | None, tag: AnyTag | None, waiter: Waiter) -> Awaitable[None]:
        """Set `awaited`, and suspend the program until `unblock` is called."""

    @abstractmethod
    def unblock(self, cause: Message | None) -> None:
        """Clear `awaited`, and let the program go on."""

    @abstractmethod
    def accept(self, message: Message) -> Awaitable[None] | None:
        """Return the receiver's work on a message, if there is any."""

    @abstractmethod
    def poll(self) -> Awaitable[None]:
        """Let messages arrive."""
