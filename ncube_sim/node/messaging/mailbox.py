"""Messages that have arrived and wait to be received. Every operation takes constant time."""

from collections import OrderedDict, deque
from collections.abc import Iterable, Iterator
from operator import attrgetter

from ncube_sim.node.messaging.messages import AnyTag, InGroup, Message, Pattern


def is_wild(source: int | None, tag: AnyTag | None) -> bool:
    """Does the pattern leave the source or the tag open?"""
    return source is None or tag is None or (type(tag) is InGroup and tag.tag is None)


class Mailbox:
    """A queue for each pattern that a receive could name, oldest arrival first.

    A message that is alone with its source and tag, as most are, stands in place of a queue.
    The three wildcard queues of a message are kept only once a wildcard has been used.
    """

    __slots__ = ("arrivals", "queues", "wild")

    def __init__(self) -> None:
        self.queues: dict[Pattern, Message | deque[Message]] = {}
        self.wild: dict[Pattern, OrderedDict[Message, None]] | None = None
        self.arrivals = 0

    def __iter__(self) -> Iterator[Message]:
        queued = (message for pattern in self.queues for message in self.matching(*pattern))
        return iter(sorted(queued, key=attrgetter("arrival")))

    def put(self, message: Message) -> None:
        """Queue a message behind all that came before it."""
        message.arrival = self.arrivals = self.arrivals + 1
        pattern = message.source, message.tag
        held = self.queues.setdefault(pattern, message)
        if held is not message:
            if isinstance(held, Message):
                held = self.queues[pattern] = deque([held])
            held.append(message)
        if self.wild is not None:
            _index(self.wild, message)

    def matching(self, source: int | None, tag: AnyTag | None) -> Iterable[Message]:
        """Those that match, earliest first. None is a wildcard."""
        if not is_wild(source, tag):
            held = self.queues.get((source, tag), ())
            return [held] if isinstance(held, Message) else held
        if self.wild is None:
            self.wild = {}
            for message in self:
                _index(self.wild, message)
        return self.wild.get((source, tag), ())

    def peek(self, source: int | None, tag: AnyTag | None) -> Message | None:
        """The earliest arrival that matches."""
        return next(iter(self.matching(source, tag)), None)

    def take(self, source: int | None, tag: AnyTag | None) -> Message | None:
        """Remove and return the earliest arrival that matches."""
        message = self.queues.pop((source, tag), None)
        if message is None:
            first = self.peek(source, tag) if is_wild(source, tag) else None
            return first and self.take(first.source, first.tag)
        if not isinstance(message, Message):
            if len(message) > 1:
                self.queues[source, tag] = message
            message = message.popleft()
        if self.wild is not None:
            for pattern in message.patterns()[1:]:
                del self.wild[pattern][message]
                if not self.wild[pattern]:
                    del self.wild[pattern]
        return message


def _index(wild: dict[Pattern, OrderedDict[Message, None]], message: Message) -> None:
    for pattern in message.patterns()[1:]:
        if pattern not in wild:
            wild[pattern] = OrderedDict()
        wild[pattern][message] = None
