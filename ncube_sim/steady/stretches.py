"""Recognising a stretch of a rank's computing when it comes again in another run."""

from collections import Counter
from typing import NamedTuple
from zlib import crc32

from ncube_sim.machine.algorithms import ALGORITHMS
from ncube_sim.node.core import Core
from ncube_sim.node.messaging.messages import Collective, Message
from ncube_sim.source.source_lines import Line

Callers = tuple[Line, ...]
Place = tuple[Callers, Callers]  # the calls after which and before which a stretch lies

_SAMPLE_BYTES = 1024


class Stretch(NamedTuple):
    """What a rank computes between two of its calls or readings of the clock."""

    place: Place
    visit: int  # how often the rank has been at that place before
    received: int  # a checksum of all messages that it has taken so far, in any order


class Position:
    """How far one rank has come in one run."""

    def __init__(self, core: Core) -> None:
        self._core, self._received = core, 0
        self._last_call: Callers = ()
        self._visits: Counter[Place] = Counter()

    def end_stretch(self) -> Stretch:
        """The stretch that has just ended."""
        assert self._core.call_stack is not None
        place = self._last_call, self._core.call_stack.lines()
        self._last_call, visit = place[1], self._visits[place]
        self._visits[place] = visit + 1
        return Stretch(place, visit, self._received)

    def take(self, message: Message) -> None:
        """Of a collective, only the size counts, since scripts often collect their own times."""
        checksum = message.nbytes
        if type(message.tag) is not Collective or message.tag.name not in ALGORITHMS:
            data = message.payload[0] if type(message.payload) is tuple else message.payload
            if type(data) is bytes:
                checksum = crc32(data[:_SAMPLE_BYTES], message.nbytes + message.source)
        self._received = (self._received + checksum) % 2**32
