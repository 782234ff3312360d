"""The first run, which records what each rank receives, and measures each stretch once."""

from collections.abc import Awaitable

from ncube_sim.backends.simulated.processor import Processor, Shared
from ncube_sim.node.messaging.messages import Collective, Message
from ncube_sim.steady.stretches import Position
from ncube_sim.steady.tape import Tapes
from ncube_sim.steady.times import Times
from ncube_sim.steady.yardstick import YARDSTICK


class RecordingProcessor(Processor):
    """An entry of its tape is a message, or the size by which a collective chose its algorithm."""

    def __init__(self, tapes: Tapes, times: Times, rank: int, shared: Shared) -> None:
        super().__init__(rank, shared)
        self._tape, self._times, self._position = tapes.by_rank[rank], times, Position(self)
        self.stopwatch.correction = self._keep

    def _keep(self, measured_ns: int) -> int:
        length = YARDSTICK.length_of(measured_ns)
        self._times.add_first(self.rank, self._position.end_stretch(), length)
        return measured_ns

    def charge_measured(self) -> Awaitable[None]:
        self._tape.begin_step()
        return super().charge_measured()

    def deliver(self, message: Message) -> bool:
        kind = type(message) if message.receipt else None
        parts = message.source, message.tag, message.payload, message.nbytes
        self._tape.add((kind, message.receipt, *parts))
        return super().deliver(message)

    def accept(self, message: Message) -> Awaitable[None] | None:
        self._position.take(message)
        return super().accept(message)

    def common_size(self, tag: Collective, own: int | None) -> int | None:
        self._tape.add(size := super().common_size(tag, own))
        return size
