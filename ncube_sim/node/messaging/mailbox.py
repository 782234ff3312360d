"""The messages that have arrived at a node and wait to be received."""

from collections import OrderedDict, defaultdict
from collections.abc import Iterable

from ncube_sim.node.messaging.messages import AnyTag, Message, Pattern

Index = dict[Pattern, OrderedDict[Message, None]]  # the messages that match each pattern

_FEW = 8  # a mailbox with more messages than this is searched through an index


class Mailbox(dict[Message, None]):
    """Its keys are the messages, in order of arrival. Each operation takes constant time."""

    __slots__ = ("_index",)

    def __init__(self) -> None:
        self._index: Index | None = None

    def put(self, message: Message) -> None:
        """Queue a message behind all that came before it."""
        self[message] = None
        if self._index is None and len(self) <= _FEW:
            return
        new = self if self._index is None else [message]
        self._index = self._index or defaultdict(OrderedDict)
        for each in new:
            for pattern in each.patterns():
                self._index[pattern][each] = None

    def matching(self, source: int | None, tag: AnyTag | None) -> Iterable[Message]:
        """The messages that a receive with this source and tag could take, earliest first."""
        if self._index is None:
            return [message for message in self if message.matches(source, tag)]
        return self._index.get((source, tag), ())

    def peek(self, source: int | None, tag: AnyTag | None) -> Message | None:
        """The earliest message that matches, which stays queued."""
        return next(iter(self.matching(source, tag)), None)

    def take(self, source: int | None, tag: AnyTag | None) -> Message | None:
        """Remove and return the earliest message that matches."""
        for message in self if self._index is None else self.matching(source, tag):
            if message.matches(source, tag):
                del self[message]
                if self._index is not None:
                    self._remove_from(self._index, message)
                return message
        return None

    def _remove_from(self, index: Index, message: Message) -> None:
        for pattern in message.patterns():
            del index[pattern][message]
            if not index[pattern]:
                del index[pattern]
        if not self:
            self._index = None
            self.clear()  # an emptied dict keeps its size, and would be slow to search
