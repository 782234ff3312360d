"""Messages, their addresses and their tags."""

from typing import Any, NamedTuple

from ncube_sim.trace.events import HOST_NUMBER


class _Address(int):
    """A special peer. It is compared with `is`, so a rank of -1 is never taken for the host."""

    def __repr__(self) -> str:
        return "HOST" if self == HOST_NUMBER else "NOBODY"

    def __reduce__(self) -> str:
        return repr(self)


HOST: int = _Address(HOST_NUMBER)
NOBODY: int = _Address(-2)  # sending to it does nothing, and receiving from it gives None

Tag = int | str


class Collective(NamedTuple):
    """The tag of one call of a collective. No receive of the program's own can match it."""

    name: str
    number: int  # how many calls of that name came before
    group: str = ""

    def __str__(self) -> str:
        return f"<{self.name}> in {self.group}" if self.group else f"<{self.name}>"


class InGroup(NamedTuple):
    """A tag within a group or, with None, any of that group's tags."""

    group: str
    tag: Tag | None

    def __str__(self) -> str:
        return f"{'any' if self.tag is None else self.tag} in {self.group}"


AnyTag = Tag | Collective | InGroup
Pattern = tuple[int | None, AnyTag | None]  # a source and a tag, where None matches any


class Status(NamedTuple):
    """What a probe or `recv_status` says about a message.

    Attributes:
        source: The rank that sent it.
        tag: Its tag.
        nbytes: Its size.
    """

    source: int
    tag: Tag
    nbytes: int


class Message:
    """A payload on its way. Its ranks are those of the whole machine, not of a group."""

    __slots__ = ("at", "dest", "nbytes", "payload", "recv_ps", "source", "tag", "trace_fields")

    receipt: Collective | None = None
    answer: Any = None  # the payload of that receipt
    factor = 1.0  # what all its times are multiplied by

    def __init__(self, source: int, dest: int, tag: AnyTag, payload: Any, nbytes: int) -> None:
        self.source = source
        self.at = source  # the node that it is at, or reaches next
        self.dest = dest
        self.tag = tag
        self.payload = payload
        self.nbytes = nbytes
        self.trace_fields: tuple[Any, ...] = ()  # the last fields of each of its trace events
        self.recv_ps = 0  # the CPU time that receiving it takes

    def matches(self, source: int | None, tag: AnyTag | None) -> bool:
        """Could a receive with this source and tag take it?"""
        if source != self.source and source is not None:
            return False
        own = self.tag
        if type(own) is InGroup:
            return tag == own or tag == (own.group, None)
        return tag == own or (tag is None and type(own) is not Collective)

    def patterns(self) -> tuple[Pattern, ...]:
        """The source and tag of every receive that could take this message."""
        source, tag = self.source, self.tag
        if type(tag) is Collective:
            return ((source, tag),)
        any_tag = InGroup(tag.group, None) if type(tag) is InGroup else None
        return (source, tag), (source, any_tag), (None, tag), (None, any_tag)

    def make_receipt(self) -> "Message":
        """The message that goes back to the sender of a synchronous one."""
        assert self.receipt is not None
        nbytes = len(self.answer) if type(self.answer) is bytes else 0
        return Message(self.dest, self.source, self.receipt, self.answer, nbytes)


class Synchronous(Message):
    """Once a receive matches it, an empty message with the tag `receipt` goes back."""

    __slots__ = ("receipt",)


class Remote(Synchronous):
    """No receive takes it. The service that the destination has for its tag gives the `answer`."""

    __slots__ = ("answer",)


class Scaled(Message):
    """A message of a collective for which the machine has `collective_factors`."""

    __slots__ = ("factor",)


class Long(Synchronous):
    """A script's message above the eager limit. Its bytes leave only once a receive has matched it.

    The receiver gets this object as soon as it is sent. When the bytes have arrived, the receiver
    gets an empty message with the tag `arrival_tag`, and the sender a `Completion`.
    """

    __slots__ = ("factor",)

    def __init__(self, source: int, dest: int, tag: AnyTag, payload: Any, nbytes: int) -> None:
        super().__init__(source, dest, tag, payload, nbytes)
        self.factor = 1.0

    @property
    def arrival_tag(self) -> Collective:
        """It is different for each long message of one sender."""
        assert self.receipt is not None
        return Collective("a long message", self.receipt.number)


class Completion(Message):
    """The receipt for a long message. It crosses no link, and takes no time."""

    __slots__ = ()
