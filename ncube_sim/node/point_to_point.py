"""The calls that send and receive, in the ranks of one group."""

import operator
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from ncube_sim.node.measuring import untimed
from ncube_sim.node.members import Members
from ncube_sim.node.messaging.endpoint import Request
from ncube_sim.node.messaging.messages import (
    HOST,
    NOBODY,
    AnyTag,
    InGroup,
    Message,
    Pattern,
    Status,
    Synchronous,
    Tag,
)
from ncube_sim.node.messaging.payloads import IMMUTABLE, snapshot, wire_size

if TYPE_CHECKING:
    from ncube_sim.node.node import Node

_FROM_NOBODY = Status(NOBODY, 0, 0)


class PointToPoint(ABC):
    """The part of a group, and so of `Node`, that checks arguments and translates ranks."""

    rank: int
    size: int
    _members: Members

    @property
    @abstractmethod
    def _node(self) -> "Node":
        """The processor that this runs on."""

    @untimed
    async def send(self, payload: Any, dest: int, tag: Tag = 0, nbytes: int | None = None) -> None:
        """Send a copy of `payload` to `dest`, without waiting for it to be received."""
        if dest is not NOBODY:
            message = Message(*self._envelope(payload, dest, tag, nbytes))
            if pause := self._node._transmit(message):
                await pause

    @untimed
    async def ssend(self, payload: Any, dest: int, tag: Tag = 0, nbytes: int | None = None) -> None:
        """As `send`, but return only once a receive has matched the message."""
        await (await self._issend(payload, dest, tag, nbytes)).wait()

    @untimed
    async def recv(self, source: int | None = None, tag: Tag | None = None) -> Any:
        """The payload of the earliest arrival from `source` with `tag`. None matches any."""
        if source is NOBODY:
            return None
        return (await self._node._receive(*self._pattern(source, tag))).payload

    @untimed
    async def recv_status(
        self, source: int | None = None, tag: Tag | None = None
    ) -> tuple[Any, Status]:
        """As `recv`, and also who sent it, with which tag and how many bytes."""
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
        """Send to `dest`, then receive with the same tag from `source` (by default, `dest`)."""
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
        """As `send`. Sends are buffered, so the request is already complete."""
        if self._node._unbuffered:
            return await self._issend(payload, dest, tag, nbytes)
        await self.send(payload, dest, tag, nbytes)
        return Request(self._node, None)

    def irecv(self, source: int | None = None, tag: Tag | None = None) -> Request:
        """Claim the next matching message. This takes no time, so it is not awaited."""
        if source is NOBODY:
            return Request(self._node, None)
        return self._node._post(*self._pattern(source, tag))

    @untimed
    async def waitany(self, requests: Iterable[Request]) -> tuple[int, Any]:
        """The index and payload of the request that completes first, of those not yet finished."""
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
        """The payloads of all the requests, in their order."""
        return [await each.wait() for each in _requests(requests)]

    @untimed
    async def probe(self, source: int | None = None, tag: Tag | None = None) -> Status:
        """Wait for a matching message, and describe it without receiving it."""
        return await self._probe(source, tag, True) or _FROM_NOBODY

    @untimed
    async def iprobe(self, source: int | None = None, tag: Tag | None = None) -> Status | None:
        """Poll once, which takes `t_poll`: describe a matching message, or return None."""
        return await self._probe(source, tag, False)

    async def _probe(self, source: int | None, tag: Tag | None, wait: bool) -> Status | None:
        if source is NOBODY:
            return _FROM_NOBODY
        message = await self._node._look(*self._pattern(source, tag), wait)
        return self._status(message) if message else None

    async def _issend(self, payload: Any, dest: int, tag: Tag, nbytes: int | None) -> Request:
        if dest is NOBODY:
            return Request(self._node, None)
        message = Synchronous(*self._envelope(payload, dest, tag, nbytes))
        return await self._node._send_synchronously(message)

    def _envelope(
        self, payload: Any, dest: int, tag: Tag, nbytes: int | None
    ) -> tuple[int, int, AnyTag, Any, int]:
        """The arguments of a `Message`, checked, and with a copy of the payload."""
        dest, own = self._address(dest, "destination"), _tag(tag)
        nbytes = wire_size(payload, nbytes)
        if type(payload) not in IMMUTABLE:
            payload = snapshot(payload)
        group = self._members.name
        return self._node.rank, dest, InGroup(group, own) if group else own, payload, nbytes

    def _pattern(self, source: int | None, tag: Tag | None) -> Pattern:
        own, group = None if tag is None else _tag(tag), self._members.name
        return (
            None if source is None else self._address(source, "source"),
            InGroup(group, own) if group else own,
        )

    def _status(self, message: Message) -> Status:
        tag: Any = message.tag.tag if type(message.tag) is InGroup else message.tag
        source = HOST if message.source is HOST else self._members.rank_of[message.source]
        return Status(source, tag, message.nbytes)

    def _address(self, peer: int, role: str) -> int:
        """The machine's rank for one of this group's."""
        if peer is HOST and not self._members.name:
            if not self._node._has_host:
                raise ValueError(f"the {role} is HOST, but this run has no host program")
            return HOST
        return self._members.ranks[self._checked(peer, role)]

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
