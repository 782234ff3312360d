"""Messages, their addresses and their tags."""

from typing import Any, NamedTuple

from ncube_sim.trace.events import HOST_NUMBER


class _Address(int):
    """Told apart from an equal number by identity, so that `rank - 1` never reaches it."""

    def __repr__(self) -> str:
        return "HOST" if self == HOST_NUMBER else "NOBODY"

    def __reduce__(self) -> str:
        return repr(self)


HOST: int = _Address(HOST_NUMBER)
NOBODY: int = _Address(-2)  # sending to it does nothing, and receiving from it gives None

Tag = int | str


class Collective(NamedTuple):
    """The tag of one call of a collective. No other call's tag equals it, and no wildcard."""

    name: str
    number: int  # how many calls of that name came before
    group: str = ""

    def __str__(self) -> str:
        return f"<{self.name}>" + f" in {self.group}" * bool(self.group)


class InGroup(NamedTuple):
    """A tag within a group or, with None, any of that group's tags."""

    group: str
    tag: Tag | None

    def __str__(self) -> str:
        return f"{'any' if self.tag is None else self.tag} in {self.group}"


AnyTag = Tag | Collective | InGroup
Pattern = tuple[int | None, AnyTag | None]  # a source and a tag, where None matches any


class Status(NamedTuple):
    """Where a message came from, its tag and its size."""

    source: int
    tag: Tag
    nbytes: int


class Message:
    """A payload on its way, between ranks of the whole machine. `at` is where it gets next."""

    __slots__ = ("arrival", "at", "dest", "facts", "nbytes", "payload", "recv_ps", "source", "tag")

    arrival: int  # its number in the mailbox, if it has had to wait there
    receipt: Collective | None = None

    def __init__(self, source: int, dest: int, tag: AnyTag, payload: Any, nbytes: int) -> None:
        self.source = self.at = source
        self.dest = dest
        self.tag = tag
        self.payload = payload
        self.nbytes = nbytes
        self.facts: tuple[Any, ...] = ()  # when tracing: the last fields of each of its events
        self.recv_ps = 0

    def patterns(self) -> tuple[Pattern, ...]:
        """Those of all the receives that could take this message."""
        source, tag = self.source, self.tag
        if type(tag) is Collective:
            return ((source, tag),)
        any_tag = InGroup(tag.group, None) if type(tag) is InGroup else None
        return (source, tag), (source, any_tag), (None, tag), (None, any_tag)


class Synchronous(Message):
    """Once a receive matches it, an empty message with the tag `receipt` goes back."""

    __slots__ = ("receipt",)
