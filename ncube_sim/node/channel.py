"""One node's place in a group. It checks ranks and tags, and translates them for the core."""

import operator
from functools import lru_cache
from typing import Any, TypeVar

from ncube_sim.node.collectives.algorithms.team import Team
from ncube_sim.node.core import Core
from ncube_sim.node.members import Members
from ncube_sim.node.messaging.endpoint import Posted
from ncube_sim.node.messaging.messages import (
    HOST,
    NOBODY,
    Collective,
    InGroup,
    Message,
    Pattern,
    Status,
    Tag,
)
from ncube_sim.node.messaging.payloads import IMMUTABLE, byte_count, size_of, snapshot

Kind = TypeVar("Kind", bound=Message)

_in_group = lru_cache(maxsize=4096)(InGroup)  # looking one up is faster than making it


class Channel:
    """The inner interface of a group. Its collectives send their messages with a `team_type`."""

    __slots__ = ("core", "long_sends", "members", "rank", "size", "team_type")

    def __init__(self, core: Core, members: Members) -> None:
        self.core, self.members, self.size, self.team_type = core, members, members.size, Team
        self.rank = members.rank_of[core.rank] if members.name else core.rank
        # Those of its collectives that are still under way, if the run has long messages.
        self.long_sends: list[Posted] | None = None if core.run.eager_limit is None else []

    async def finish_long_sends(self) -> None:
        """A collective ends only when its long messages have arrived."""
        team = self.team_type(self.core, self.members, self.rank, Collective("", 0), "")
        while self.long_sends:
            await team.collect(self.long_sends.pop())

    def message(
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
        if group := self.members.name:
            dest, tag = self.members.ranks[dest], _in_group(group, tag)
        return kind(self.core.rank, dest, tag, payload, nbytes)

    def pattern(self, source: int | None, tag: Any) -> Pattern:
        """The source and tag of a receive, checked, and translated for the whole machine."""
        if source is not None and (type(source) is not int or not 0 <= source < self.size):
            source = self._peer(source, "source")
        if tag is not None and type(tag) is not int:
            tag = _tag(tag)
        if group := self.members.name:
            return None if source is None else self.members.ranks[source], _in_group(group, tag)
        return source, tag

    def status(self, message: Message) -> Status:
        """What a program is told about a message."""
        tag: Any = message.tag.tag if type(message.tag) is InGroup else message.tag
        source = HOST if message.source is HOST else self.members.rank_of[message.source]
        return Status(source, tag, message.nbytes)

    def _peer(self, peer: int, role: str) -> int:
        """A source or destination, checked. Outside a group, it may be the host."""
        if peer is HOST and not self.members.name:
            if not self.core.run.has_host:
                raise ValueError(f"the {role} is HOST, but this run has no host program")
            return HOST
        return self.checked(peer, role)

    def checked(self, peer: int, role: str) -> int:
        """A rank of this group. An error names it by its `role`."""
        if type(peer) is not int:
            if peer is HOST or peer is NOBODY:
                raise ValueError(f"the {role} cannot be {peer!r} here; the host is in no group")
            if type(peer) is bool or not hasattr(peer, "__index__") or getattr(peer, "shape", None):
                cause = f"the {role} must be a rank, not a {type(peer).__name__}"
                if role == "destination":
                    cause += "; the payload comes first: send(payload, dest)"
                raise TypeError(cause)
            peer = operator.index(peer)
        if not 0 <= peer < self.size:
            ranks = f"whose ranks run from 0 to {self.size - 1}"
            if self.members.name:
                raise ValueError(
                    f"{role} {peer} is outside the group {self.members.name}, {ranks}; a group's "
                    "calls take its own ranks, not the node's"
                )
            whole = "cube" if self.core.machine.topology == "hypercube" else "machine"
            raise ValueError(f"{role} {peer} is outside the {whole}, {ranks}")
        return peer


def _tag(tag: Any) -> Tag:
    if type(tag) is int or isinstance(tag, str):
        return tag
    if not hasattr(tag, "__index__"):
        raise TypeError(f"a tag must be an int or a str, not {tag!r}")
    return operator.index(tag)
