"""The calls that send and receive, in the ranks of one group."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from ncube_sim.node.channel import Channel
from ncube_sim.node.core import Core
from ncube_sim.node.measuring import between_measurements, untimed
from ncube_sim.node.members import Members
from ncube_sim.node.messaging.endpoint import Posted
from ncube_sim.node.messaging.messages import NOBODY, Message, Status, Synchronous, Tag
from ncube_sim.node.requests import Request

_FROM_NOBODY = Status(NOBODY, 0, 0)


class PointToPoint:
    """The part of a group, and so of `Node`, that sends and receives.

    `send` and `recv` do what `@untimed` does by themselves, since that saves a fifth of their time.
    """

    def __init__(self, node: Core, who: Members) -> None:
        self._core, self._channel = node, Channel(node, who)
        self.rank, self.size = self._channel.rank, who.size

    async def send(self, payload: Any, dest: int, tag: Tag = 0, nbytes: int | None = None) -> None:
        """Send a message, without waiting for it to be received.

        Args:
            payload: Any value. The receiver gets a copy.
            dest: The rank to send to, or `HOST` or `NOBODY`.
            tag: An int or a str, by which the receiver can pick this message.
            nbytes: The size to charge for, in bytes. By default it is worked out from the value.

        Examples:
            >>> from ncube_sim import simulate
            >>> async def main(node):
            ...     return await node.recv(0) if node.rank else await node.send("hello", 1)
            >>> simulate(main, p=2).values
            [None, 'hello']
        """
        core = self._core
        if core.stopwatch.is_running:
            await between_measurements(core, partial(self.send, payload, dest, tag, nbytes))
        elif dest is not NOBODY and (
            pause := core.transmit(self._channel.message(Message, payload, dest, tag, nbytes))
        ):
            await pause

    @untimed
    async def ssend(self, payload: Any, dest: int, tag: Tag = 0, nbytes: int | None = None) -> None:
        """Send a message, and wait until a receive has matched it and a receipt has come back.

        Args:
            payload: Any value. The receiver gets a copy.
            dest: The rank to send to, or `HOST` or `NOBODY`.
            tag: An int or a str, by which the receiver can pick this message.
            nbytes: The size to charge for, in bytes. By default it is worked out from the value.
        """
        await (await self._issend(payload, dest, tag, nbytes)).wait()

    async def recv(self, source: int | None = None, tag: Tag | None = None) -> Any:
        """Wait for a message. If several match, take the one that arrived first.

        Args:
            source: The rank to receive from. None matches any rank.
            tag: The tag to wait for. None matches any tag.

        Returns:
            Its payload.
        """
        core = self._core
        if core.stopwatch.is_running:
            return await between_measurements(core, partial(self.recv, source, tag))
        if source is NOBODY:
            return None
        source, own_tag = self._channel.pattern(source, tag)
        return (await core.receive(source, own_tag)).payload

    @untimed
    async def recv_status(
        self, source: int | None = None, tag: Tag | None = None
    ) -> tuple[Any, Status]:
        """Wait for a message, as `recv` does.

        Args:
            source: The rank to receive from. None matches any rank.
            tag: The tag to wait for. None matches any tag.

        Returns:
            A pair of its payload and its `Status`.
        """
        if source is NOBODY:
            return None, _FROM_NOBODY
        message = await self._core.receive(*self._channel.pattern(source, tag))
        return message.payload, self._channel.status(message)

    @untimed
    async def sendrecv(
        self,
        payload: Any,
        dest: int,
        source: int | None = None,
        tag: Tag = 0,
        nbytes: int | None = None,
    ) -> Any:
        """Send a message, and then receive one with the same tag.

        Args:
            payload: Any value. The receiver gets a copy.
            dest: The rank to send to, or `HOST` or `NOBODY`.
            source: The rank to receive from. By default it is `dest`.
            tag: An int or a str, by which the receiver can pick this message.
            nbytes: The size to charge for, in bytes. By default it is worked out from the value.

        Returns:
            The payload that was received.
        """
        send = self._issend if self._core.run.conditions.unbuffered else self.send
        sending = await send(payload, dest, tag, nbytes)
        received = await self.recv(dest if source is None else source, tag)
        if sending:
            await sending.wait()
        return received

    @untimed
    async def isend(
        self, payload: Any, dest: int, tag: Tag = 0, nbytes: int | None = None
    ) -> Request:
        """Send a message, as `send` does.

        Args:
            payload: Any value. The receiver gets a copy.
            dest: The rank to send to, or `HOST` or `NOBODY`.
            tag: An int or a str, by which the receiver can pick this message.
            nbytes: The size to charge for, in bytes. By default it is worked out from the value.

        Returns:
            A `Request`. It is already complete, since sends are buffered.
        """
        if self._core.run.conditions.unbuffered:
            return await self._issend(payload, dest, tag, nbytes)
        await self.send(payload, dest, tag, nbytes)
        return Request(self._core, Posted(None))

    def irecv(self, source: int | None = None, tag: Tag | None = None) -> Request:
        """Claim the next matching message. This takes no time, so it is not awaited.

        Args:
            source: The rank to receive from. None matches any rank.
            tag: The tag to wait for. None matches any tag.

        Returns:
            A `Request`, whose `wait` gives the payload.
        """
        if source is NOBODY:
            return Request(self._core, Posted(None))
        core = self._core
        posted = core.post(*self._channel.pattern(source, tag))
        if core.run.observed:  # only `check` pays for finding its line
            core.open_request(posted, core.line())
        return Request(core, posted)

    @untimed
    async def waitany(self, requests: Iterable[Request]) -> tuple[int, Any]:
        """Wait for the first request that completes, among those not yet finished.

        Args:
            requests: Requests from `irecv` or `isend`.

        Returns:
            A pair of its index and its payload.
        """
        listed = _requests(requests)
        unfinished = {r._posted: i for i, r in enumerate(listed) if not r._posted.is_collected}
        if not unfinished:
            raise ValueError(
                f"waitany needs an unfinished request, and has none among {len(listed)}"
            )
        index = unfinished[await self._core.first_ready(unfinished)]
        return index, await listed[index].wait()

    @untimed
    async def waitall(self, requests: Iterable[Request]) -> list[Any]:
        """Wait until all the requests are complete.

        Args:
            requests: Requests from `irecv` or `isend`.

        Returns:
            Their payloads, in the order of the requests.
        """
        listed = _requests(requests)
        self._core.all_awaited = [each._posted for each in listed]
        payloads = [await each.wait() for each in listed]
        self._core.all_awaited = ()
        return payloads

    @untimed
    async def probe(self, source: int | None = None, tag: Tag | None = None) -> Status:
        """Wait for a message, but leave it for a later receive.

        Args:
            source: The rank to receive from. None matches any rank.
            tag: The tag to wait for. None matches any tag.

        Returns:
            Its `Status`.
        """
        return await self._probe(source, tag, True) or _FROM_NOBODY

    @untimed
    async def iprobe(self, source: int | None = None, tag: Tag | None = None) -> Status | None:
        """Look once for a message, and leave it for a later receive. This takes `t_poll`.

        Args:
            source: The rank to receive from. None matches any rank.
            tag: The tag to wait for. None matches any tag.

        Returns:
            Its `Status`, or None if no such message has arrived.
        """
        return await self._probe(source, tag, False)

    async def _probe(self, source: int | None, tag: Tag | None, wait: bool) -> Status | None:
        if source is NOBODY:
            return _FROM_NOBODY
        message = await self._core.look(*self._channel.pattern(source, tag), wait)
        return self._channel.status(message) if message else None

    async def _issend(self, payload: Any, dest: int, tag: Tag, nbytes: int | None) -> Request:
        if dest is NOBODY:
            return Request(self._core, Posted(None))
        message = self._channel.message(Synchronous, payload, dest, tag, nbytes)
        return Request(self._core, await self._core.send_synchronously(message))


def channel_of(group: PointToPoint) -> Channel:
    """The inner interface of a group, which is not for programs."""
    return group._channel


def _requests(requests: Iterable[Request]) -> list[Request]:
    listed = list(requests)
    for each in listed:
        if not isinstance(each, Request):
            raise TypeError(
                f"a {type(each).__name__} is no request; they come from `node.irecv(...)` and "
                "`await node.isend(...)`"
            )
    return listed
