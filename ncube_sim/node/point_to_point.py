"""The calls that send and receive, in the ranks of one group."""

import operator
from collections.abc import Iterable
from functools import lru_cache
from typing import TYPE_CHECKING, Any, TypeVar

from ncube_sim.node.measuring import untimed
from ncube_sim.node.members import Members
from ncube_sim.node.messaging.endpoint import Request
from ncube_sim.node.messaging.messages import (
    HOST,
    NOBODY,
    InGroup,
    Message,
    Pattern,
    Status,
    Synchronous,
    Tag,
)
from ncube_sim.node.messaging.payloads import IMMUTABLE, byte_count, size_of, snapshot

if TYPE_CHECKING:
    from ncube_sim.node.node import Node

Kind = TypeVar("Kind", bound=Message)

_FROM_NOBODY = Status(NOBODY, 0, 0)
_in_group = lru_cache(maxsize=4096)(InGroup)  # looking one up is faster than making it


class PointToPoint:
    """The part of a group, and so of `Node`, that checks arguments and translates ranks.

    `send` and `recv` do what `@untimed` does by themselves, since that saves a fifth of their time.
    """

    rank: int
    size: int
    _members: Members
    _node: "Node"  # the processor that this runs on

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
        node = self._node
        if node._watch_since is not None:
            await node._untimed(self.send, payload, dest, tag, nbytes)
        elif dest is not NOBODY and (
            pause := node._transmit(self._message(Message, payload, dest, tag, nbytes))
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
        node = self._node
        if node._watch_since is not None:
            return await node._untimed(self.recv, source, tag)
        if source is NOBODY:
            return None
        source, own_tag = self._pattern(source, tag)
        return (await node._receive(source, own_tag)).payload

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
        message = await self._node._receive(*self._pattern(source, tag))
        return message.payload, self._status(message)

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
        send = self._issend if self._node._unbuffered else self.send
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
        if self._node._unbuffered:
            return await self._issend(payload, dest, tag, nbytes)
        await self.send(payload, dest, tag, nbytes)
        return Request(self._node, None)

    def irecv(self, source: int | None = None, tag: Tag | None = None) -> Request:
        """Claim the next matching message. This takes no time, so it is not awaited.

        Args:
            source: The rank to receive from. None matches any rank.
            tag: The tag to wait for. None matches any tag.

        Returns:
            A `Request`, whose `wait` gives the payload.
        """
        if source is NOBODY:
            return Request(self._node, None)
        return self._node._post(*self._pattern(source, tag))

    @untimed
    async def waitany(self, requests: Iterable[Request]) -> tuple[int, Any]:
        """Wait for the first request that completes, among those not yet finished.

        Args:
            requests: Requests from `irecv` or `isend`.

        Returns:
            A pair of its index and its payload.
        """
        listed = _requests(requests)
        unfinished = {each: index for index, each in enumerate(listed) if not each._collected}
        if not unfinished:
            raise ValueError(
                f"waitany needs an unfinished request, and has none among {len(listed)}"
            )
        first = await self._node._first_ready(unfinished)
        return unfinished[first], await first.wait()

    @untimed
    async def waitall(self, requests: Iterable[Request]) -> list[Any]:
        """Wait until all the requests are complete.

        Args:
            requests: Requests from `irecv` or `isend`.

        Returns:
            Their payloads, in the order of the requests.
        """
        return [await each.wait() for each in _requests(requests)]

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
        message = await self._node._look(*self._pattern(source, tag), wait)
        return self._status(message) if message else None

    async def _issend(self, payload: Any, dest: int, tag: Tag, nbytes: int | None) -> Request:
        if dest is NOBODY:
            return Request(self._node, None)
        message = self._message(Synchronous, payload, dest, tag, nbytes)
        return await self._node._send_synchronously(message)

    def _message(
        self, kind: type[Kind], payload: Any, dest: int, tag: Any, nbytes: int | None
    ) -> Kind:
        """A message with checked arguments and a copy of the payload."""
        if type(dest) is not int or not 0 <= dest < self.size:
            dest = self._peer(dest, "destination")
        if type(tag) is not int:
            tag = _tag(tag)
        if type(nbytes) is not int or nbytes < 0:
            nbytes = size_of(payload) if nbytes is None else byte_count(nbytes)
        if type(payload) not in IMMUTABLE:
            payload = snapshot(payload)
        if group := self._members.name:
            dest, tag = self._members.ranks[dest], _in_group(group, tag)
        return kind(self._node.rank, dest, tag, payload, nbytes)

    def _pattern(self, source: int | None, tag: Any) -> Pattern:
        """The source and tag of a receive, checked, and translated for the whole machine."""
        if source is not None and (type(source) is not int or not 0 <= source < self.size):
            source = self._peer(source, "source")
        if tag is not None and type(tag) is not int:
            tag = _tag(tag)
        if group := self._members.name:
            return None if source is None else self._members.ranks[source], _in_group(group, tag)
        return source, tag

    def _status(self, message: Message) -> Status:
        tag: Any = message.tag.tag if type(message.tag) is InGroup else message.tag
        source = HOST if message.source is HOST else self._members.rank_of[message.source]
        return Status(source, tag, message.nbytes)

    def _peer(self, peer: int, role: str) -> int:
        """A source or destination, checked. Outside a group, it may be the host."""
        if peer is HOST and not self._members.name:
            if not self._node._has_host:
                raise ValueError(f"the {role} is HOST, but this run has no host program")
            return HOST
        return self._checked(peer, role)

    def _checked(self, peer: int, role: str) -> int:
        if type(peer) is not int:
            if peer is HOST or peer is NOBODY:
                raise ValueError(f"the {role} cannot be {peer!r} here; the host is in no group")
            if type(peer) is bool or not hasattr(peer, "__index__") or getattr(peer, "shape", None):
                order = "; the payload comes first: send(payload, dest)" * (role == "destination")
                raise TypeError(f"the {role} must be a rank, not a {type(peer).__name__}{order}")
            peer = operator.index(peer)
        if not 0 <= peer < self.size:
            ranks = f"whose ranks run from 0 to {self.size - 1}"
            if self._members.name:
                raise ValueError(
                    f"{role} {peer} is outside the group {self._members.name}, {ranks}; a group's "
                    "calls take its own ranks, not the node's"
                )
            whole = "cube" if self._node.machine.topology == "hypercube" else "machine"
            raise ValueError(f"{role} {peer} is outside the {whole}, {ranks}")
        return peer


def _tag(tag: Any) -> Tag:
    if type(tag) is int or isinstance(tag, str):
        return tag
    if not hasattr(tag, "__index__"):
        raise TypeError(f"a tag must be an int or a str, not {tag!r}")
    return operator.index(tag)


def _requests(requests: Iterable[Request]) -> list[Request]:
    listed = list(requests)
    for each in listed:
        if not isinstance(each, Request):
            raise TypeError(
                f"a {type(each).__name__} is no request; they come from `node.irecv(...)` and "
                "`await node.isend(...)`"
            )
    return listed
