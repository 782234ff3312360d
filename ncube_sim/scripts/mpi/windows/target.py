"""The target's side of a window: it answers messages without any call by its script."""

from collections import deque
from typing import NamedTuple

import numpy as np

from ncube_sim.node.messaging.messages import Remote
from ncube_sim.scripts.mpi import constants as c
from ncube_sim.scripts.mpi.data.buffers import Buffer
from ncube_sim.scripts.mpi.data.datatypes import Datatype
from ncube_sim.scripts.mpi.data.memory import Bytes, Memory
from ncube_sim.scripts.mpi.data.ops import Op, items

UNLOCK = 0  # the payload of a message is this, a kind of lock, or an `Access`


class Access(NamedTuple):
    """Combine `data` with some elements of the window, if they equal `expected` or that is None."""

    displacement: int
    elements: int
    datatype: Datatype
    op: Op
    data: bytes
    fetches: bool
    expected: bytes | None = None


class Target:
    """One rank's memory in a window, and the lock on it."""

    def __init__(self, regions: dict[int, Bytes], unit: int) -> None:
        self.regions, self.unit = regions, unit  # each region by the byte at which it starts
        self.holders: dict[int, int] = {}  # the kind of lock of each rank that has one
        self.waiting: deque[Remote] = deque()

    def __call__(self, message: Remote) -> list[Remote]:
        """Take a message, and give those that are now answered. An answer may be an exception."""
        if isinstance(message.payload, Access):
            try:
                message.answer = self._carry_out(message.payload)
            except (c.Exception, ValueError) as error:
                message.answer = error
            return [message]
        answered = []
        if message.payload == UNLOCK:
            del self.holders[message.source]
            answered.append(message)
        else:
            self.waiting.append(message)
        while self.waiting and (
            not self.holders or {self.waiting[0].payload, *self.holders.values()} == {c.LOCK_SHARED}
        ):
            answered.append(granted := self.waiting.popleft())
            self.holders[granted.source] = granted.payload
        return answered

    def _carry_out(self, access: Access) -> bytes | None:
        start = access.displacement * self.unit
        first = max((each for each in self.regions if each <= start), default=None)
        raw = np.empty(0, np.uint8) if first is None else self.regions[first]
        memory, datatype = Memory(raw, raw.dtype), access.datatype
        buffer = Buffer(memory, start - (first or 0), access.elements, datatype, datatype._layout)
        try:
            before = buffer.read()
        except c.Exception:
            detail = (
                f"{buffer.nbytes:,} bytes from byte {start:,} on are outside the target's window"
            )
            raise c.Exception(c.ERR_RMA_RANGE, detail) from None
        if access.data and access.expected in (None, before):
            old = items(buffer, access.op)
            new = np.frombuffer(access.data, old.dtype)
            with np.errstate(all="ignore"):
                total = access.op._target.on_arrays(old[: len(new)], new)
            buffer.write(total.astype(old.dtype).tobytes())
        return before if access.fetches else None
