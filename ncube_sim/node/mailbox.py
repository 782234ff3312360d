"""Messages that have arrived and wait to be received. Every operation takes constant time."""

from collections import OrderedDict
from collections.abc import Iterator

from ncube_sim.node.messages import AnyTag, InGroup, Message, Pattern


def is_wild(source: int | None, tag: AnyTag | None) -> bool:
    """Does the pattern leave the source or the tag open?"""
    return source is None or tag is None or (type(tag) is InGroup and tag.tag is None)


class Mailbox:
    """A queue for each pattern that a receive could name, oldest arrival first.

    The three wildcard queues of a message are kept only once a wildcard has been used.
    """

    __slots__ = ("arrivals", "nbytes", "queues", "wildcards")

    def __init__(self) -> None:
        self.queues: dict[Pattern, OrderedDict[Message, int]] = {}
        self.wildcards = False
        self.arrivals = 0
        self.nbytes = 0

    def __iter__(self) -> Iterator[Message]:
        order = {message: at for queue in self.queues.values() for message, at in queue.items()}
        return iter(sorted(order, key=order.__getitem__))

    def put(self, message: Message) -> None:
        """Queue a message behind all that came before it."""
        self.arrivals += 1
        self.nbytes += message.nbytes
        for pattern in self._patterns(message):
            queue = self.queues.get(pattern)
            if queue is None:
                queue = self.queues[pattern] = OrderedDict()
            queue[message] = self.arrivals

    def peek(self, source: int | None, tag: AnyTag | None) -> Message | None:
        """The earliest arrival that matches. None is a wildcard."""
        if not self.wildcards and is_wild(source, tag):
            queued = list(self)
            self.queues, self.nbytes, self.wildcards = {}, 0, True
            for message in queued:
                self.put(message)
        queue = self.queues.get((source, tag))
        return next(iter(queue)) if queue else None

    def take(self, source: int | None, tag: AnyTag | None) -> Message | None:
        """Remove and return the earliest arrival that matches."""
        message = self.peek(source, tag)
        if message is not None:
            self.nbytes -= message.nbytes
            for pattern in self._patterns(message):
                queue = self.queues[pattern]
                del queue[message]
                if not queue:
                    del self.queues[pattern]
        return message

    def _patterns(self, message: Message) -> tuple[Pattern, ...]:
        return message.patterns() if self.wildcards else ((message.source, message.tag),)
