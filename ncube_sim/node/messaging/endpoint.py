"""One processor's end of the network: matching messages with receives, for all its groups."""

from abc import ABC, abstractmethod
from collections import OrderedDict
from collections.abc import Awaitable, Callable, Collection, Sequence
from types import MappingProxyType
from typing import Any, Literal, NamedTuple, NoReturn

from ncube_sim.machine.parameters import Machine
from ncube_sim.node.collectives.agreement import Call
from ncube_sim.node.measuring import untimed
from ncube_sim.node.messaging.mailbox import Mailbox
from ncube_sim.node.messaging.messages import (
    AnyTag,
    Collective,
    Message,
    Pattern,
    Remote,
    Synchronous,
)
from ncube_sim.node.mistakes import Mistake
from ncube_sim.source.source_lines import Line

# What a blocked program waits in: a receive, a probe, or a wait for any one of some requests.
Waiter = Literal["receive", "probe"] | Collection["Request"]


class _Done:
    __await__: Any = ().__iter__


DONE: Awaitable[None] = _Done()  # it never suspends

# All nodes share these empty values until they need their own, which saves memory at large p.
NO_ITEMS: Any = MappingProxyType({})
_NO_MAIL = Mailbox()


class Polled(NamedTuple):
    """The result of `Request.test`. Unlike a plain pair, it is true only if `done`."""

    done: bool
    payload: Any

    def __bool__(self) -> bool:
        return self.done


class Request:
    """A send or receive that has been started. Finish it with `await request.wait()`."""

    __slots__ = ("_arrival", "_collected", "_message", "_node", "_pattern")

    def __init__(self, node: "Endpoint", pattern: Pattern | None) -> None:
        self._node = node
        self._pattern = pattern  # None if there is nothing to wait for
        self._message: Message | None = None
        self._arrival = 0  # the order in which the node's requests were matched
        self._collected = False

    @untimed
    async def wait(self) -> Any:
        """Wait until the request is complete. A receive gives its payload, a send None."""
        if self._pattern is not None and not self._collected:
            if self._message is None:
                await self._node._block(*self._pattern, (self,))
            message = self._message
            assert message is not None
            self._node._release(self, message)
            if pause := self._node._accept(message):
                await pause
        self._collected = True
        return self._message and self._message.payload

    @untimed
    async def test(self) -> Polled:
        """Poll once: `(True, payload)` if the request is complete, else `(False, None)`."""
        done = await self._node._test([self])
        return Polled(True, await self.wait()) if done else Polled(False, None)

    def __await__(self) -> NoReturn:
        raise TypeError(
            "the request from irecv is not awaited itself; write `request = node.irecv(...)`, "
            "and then `await request.wait()`"
        )

    def _is_ready(self) -> bool:
        return self._pattern is None or self._message is not None


class Endpoint(ABC):
    """A back end supplies the abstract methods. Ranks here are those of the whole machine.

    Those methods act when they are called, so what they return must be awaited at once.
    """

    rank: int
    machine: Machine
    _checked_run = False  # is this a run of `check`, which looks for misuse?
    _conditions: Sequence[str] = ()  # those of the run's `Order`
    _unbuffered = False  # must a send wait for its receive?
    # For each tag of `Remote` messages: takes one, and gives those that can now be answered.
    _services: dict[AnyTag, Callable[[Remote], list[Remote]]] = NO_ITEMS

    def __init__(self) -> None:
        self._mailbox = _NO_MAIL
        self._posted: dict[Pattern, OrderedDict[Request, int]] = NO_ITEMS
        self._serial = 0  # counts posts, matches and synchronous sends
        self._unreleased = 0  # requests with a message that the program has not taken
        self._awaited: tuple[int | None, AnyTag | None, Waiter] | None = None  # while blocked
        self._received: Any = None  # the message that has woken a blocked receive
        self._used_bytes = 0  # what the program holds, and the messages not yet received
        self._peak_bytes = 0

    async def _receive(self, source: int | None, tag: AnyTag | None) -> Message:
        """Wait for the earliest message that matches, and take it."""
        if not (self._mailbox and (message := self._mailbox.take(source, tag))):
            await self._block(source, tag, "receive")
            message = self._received
            self._received = None
        self._used_bytes -= message.nbytes
        if message.receipt:
            self._acknowledge(message)
        if pause := self._accept(message):
            await pause
        return message

    async def _look(self, source: int | None, tag: AnyTag | None, wait: bool) -> Message | None:
        """The message that a receive would take, which stays queued."""
        if not wait:
            await self._poll()
        elif self._mailbox.peek(source, tag) is None:
            await self._block(source, tag, "probe")
        return self._mailbox.peek(source, tag)

    def _post(self, source: int | None, tag: AnyTag | None) -> Request:
        """Claim the next matching message."""
        request = Request(self, (source, tag))
        if message := self._mailbox.take(source, tag):
            self._match(request, message)
        else:
            self._serial += 1
            self._posted = self._posted or {}
            self._posted.setdefault((source, tag), OrderedDict())[request] = self._serial
        return request

    def _cancel(self, request: Request) -> bool:
        """Withdraw a posted receive, unless it has been matched."""
        if request._pattern is None or request._message is not None:
            return False
        self._withdraw(request._pattern, request)
        request._pattern = None
        return True

    async def _send_synchronously(self, message: Synchronous, name: str = "ssend") -> Request:
        """The request is complete once a receive has matched the message."""
        self._serial += 1
        message.receipt = Collective(name, self._serial, "")
        request = self._post(message.dest, message.receipt)
        if pause := self._transmit(message):
            await pause
        return request

    async def _first_ready(self, requests: Collection[Request]) -> Request:
        """Wait until one of some uncollected requests is complete; the earliest, if several are."""
        if not any(each._is_ready() for each in requests):
            pattern = next(iter(requests))._pattern
            assert pattern is not None
            await self._block(*pattern, requests)
        return min((each for each in requests if each._is_ready()), key=lambda r: r._arrival)

    async def _test(self, requests: Sequence[Request], every: bool = False) -> list[Request]:
        """Poll once, and give those that are complete; with `every`, all of them or none."""
        await self._poll()
        ready = [each for each in requests if each._is_ready()]
        return [] if every and len(ready) < len(requests) else ready

    def _common_size(self, tag: Collective, own: int | None) -> int | None:
        """The size by which all ranks choose a collective's algorithm. Real MPI needs no choice."""
        return 0

    def _fault(self, mistake: Mistake, line: Line, story: str) -> None:  # noqa: B027
        """Record a mistake for `check`, which reports it once for each line."""

    def _observe(self, what: str, detail: Any = None) -> None:  # noqa: B027
        """Tell `check` of something that the program has done; see `Steering.observed`."""

    def _sent_at(self, message: Message) -> Line | None:
        """The line that sent the message which is being received. Only `check` knows it."""
        return None

    def _deliver(self, message: Message) -> bool:
        """Take in an arrival. If the program is blocked on it, wake that up and return True."""
        self._used_bytes += message.nbytes
        if self._used_bytes > self._peak_bytes:
            self._peak_bytes = self._used_bytes
        source, tag, waiter = self._awaited or (None, None, ())
        if self._posted is not NO_ITEMS and (request := self._posted_for(message)):
            self._match(request, message)
            if isinstance(waiter, str) or request not in waiter:
                return False
        elif waiter == "receive" and (
            (source == message.source and tag == message.tag) or message.matches(source, tag)
        ):
            self._received = message
        elif type(message) is Remote:
            self._used_bytes -= message.nbytes
            for each in self._services[message.tag](message):
                self._acknowledge(each)
            return False
        else:
            if self._mailbox is _NO_MAIL:
                self._mailbox = Mailbox()
            self._mailbox.put(message)
            if waiter != "probe" or not message.matches(source, tag):
                return False
        self._unblock(message)
        return True

    def _posted_for(self, message: Message) -> Request | None:
        """Remove and return the oldest posted receive that matches `message`."""
        posted = [pattern for pattern in message.patterns() if pattern in self._posted]
        if not posted:
            return None
        oldest = min(posted, key=lambda pattern: next(iter(self._posted[pattern].values())))
        return self._withdraw(oldest, next(iter(self._posted[oldest])))

    def _withdraw(self, pattern: Pattern, request: Request) -> Request:
        del self._posted[pattern][request]
        if not self._posted[pattern]:
            del self._posted[pattern]
            self._posted = self._posted or NO_ITEMS
        return request

    def _match(self, request: Request, message: Message) -> None:
        self._serial += 1
        request._message, request._arrival = message, self._serial
        self._unreleased += 1
        if message.receipt:
            self._acknowledge(message)

    def _release(self, request: Request, message: Message) -> None:
        request._collected = True
        self._used_bytes -= message.nbytes
        self._unreleased -= 1

    def _receipt_for(self, message: Message) -> Message:
        assert message.receipt is not None
        nbytes = len(message.answer) if type(message.answer) is bytes else 0
        return Message(self.rank, message.source, message.receipt, message.answer, nbytes)

    @abstractmethod
    def _transmit(self, message: Message) -> Awaitable[None] | None:
        """Start a message on its way. Return the sender's work on it, if there is any."""

    @abstractmethod
    def _acknowledge(self, message: Message) -> None:
        """Send the receipt for a synchronous message, without holding the program up."""

    @abstractmethod
    def _block(self, source: int | None, tag: AnyTag | None, waiter: Waiter) -> Awaitable[None]:
        """Set `_awaited`, and suspend the program until `_unblock` is called."""

    @abstractmethod
    def _unblock(self, cause: Message | None) -> None:
        """Clear `_awaited`, and let the program go on."""

    @abstractmethod
    def _accept(self, message: Message) -> Awaitable[None] | None:
        """Return the receiver's work on a message, if there is any."""

    @abstractmethod
    def _poll(self) -> Awaitable[None]:
        """Let messages arrive."""

    @abstractmethod
    def _announce(self, call: Call) -> None:
        """Have the call of a collective compared with the other nodes'."""
