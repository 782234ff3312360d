"""Long messages, whose bytes leave only when their receive has been posted.

The handshake takes no time of its own, since a measured α for long messages includes it.
"""

from collections.abc import Callable
from typing import NamedTuple

from ncube_sim.backends.simulated.network import Network
from ncube_sim.node.messaging.endpoint import UNAWAITED
from ncube_sim.node.messaging.messages import Completion, Long, Message


class _Station(NamedTuple):
    deliver: Callable[[Message], bool]
    interrupt: Callable[[Message, int], int]


class Rendezvous:
    """Making one puts it between the network and the processors.

    A receiver learns of a long message when all earlier short ones from that sender have arrived.
    """

    def __init__(self, network: Network) -> None:
        self._network, self._processors = network, network.stations
        self._under_way: dict[tuple[int, int], dict[Message, None]] = {}  # in order of sending
        network.stations = [_Station(self._arrived, each.interrupt) for each in self._processors]
        network.send = self._send

    def _send(self, message: Message) -> int:
        pair, network = (message.source, message.dest), self._network
        if type(message) is not Long:
            self._under_way.setdefault(pair, {})[message] = None
            return network.carry(message)
        if pair in self._under_way:
            self._under_way[pair][message] = None
        else:
            network.queue.at(network.queue.now, self._processors[message.dest].deliver, message)
        return network.price_of(message)[1]

    def _arrived(self, message: Message) -> bool:
        if type(message) is Long:
            self._complete(message)
            return False
        pair, receiver = (message.source, message.dest), self._processors[message.dest]
        later = self._under_way[pair]
        del later[message]
        announced: list[Message] = []
        while later and type(first := next(iter(later))) is Long:
            announced.append(first)
            del later[first]
        if not later:
            del self._under_way[pair]
        for each in announced:
            self._network.queue.at(self._network.queue.now, receiver.deliver, each)
        return receiver.deliver(message)

    def _complete(self, message: Long) -> None:
        """The receiver can start its share of the work now. The sender waits for the last byte."""
        assert message.receipt is not None
        queue, source, dest = self._network.queue, message.source, message.dest
        if message.receipt.name != UNAWAITED:
            completion = Completion(dest, source, message.receipt, None, 0)
            completion.trace_fields = message.trace_fields
            end = queue.now + self._network.price_of(message)[2]
            queue.at(end, self._processors[source].deliver, completion)
        notice = Message(source, dest, message.arrival_tag, None, 0)
        notice.trace_fields = message.trace_fields
        self._processors[dest].deliver(notice)
