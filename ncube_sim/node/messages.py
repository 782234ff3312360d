"""Messages, their addresses and their tags."""

from typing import Any, NamedTuple

from ncube_sim.trace.events import HOST_NUMBER


class _Host(int):
    """Equal to -1, but told apart from it by identity, so that `rank - 1` never reaches it."""

    def __repr__(self) -> str:
        return "HOST"

    def __reduce__(self) -> str:
        return "HOST"


HOST: int = _Host(HOST_NUMBER)


class Collective(NamedTuple):
    """The tag of one call of a collective. No other call's tag equals it, and no wildcard."""

    name: str
    number: int  # how many calls of that name came before

    def __str__(self) -> str:
        return f"<{self.name}>"


Tag = int | str
AnyTag = Tag | Collective


class Status(NamedTuple):
    """What a probe learns about a message without receiving it."""

    source: int
    tag: Tag
    nbytes: int


class Message:
    """A payload on its way. `at` is the processor that it reaches next."""

    __slots__ = ("at", "dest", "facts", "nbytes", "payload", "recv_ps", "source", "tag")

    def __init__(self, source: int, dest: int, tag: AnyTag, payload: Any, nbytes: int) -> None:
        self.source = self.at = source
        self.dest = dest
        self.tag = tag
        self.payload = payload
        self.nbytes = nbytes
        self.facts: tuple[Any, ...] = ()  # when tracing: the last fields of each of its events
        self.recv_ps = 0

    def matches(self, source: int | None, tag: AnyTag | None) -> bool:
        """Would a receive for `source` and `tag` take this message? None is a wildcard."""
        if source is not None and source != self.source:
            return False
        return type(self.tag) is not Collective if tag is None else tag == self.tag
