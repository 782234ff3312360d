"""The target's side of a window: it answers messages without any call by its script."""

from collections import deque
from typing import Any, NamedTuple

import numpy as np

from ncube_sim.node.messaging.messages import Remote
from ncube_sim.node.mistakes import DIFFERENT_TYPES
from ncube_sim.scripts.mpi import constants as c
from ncube_sim.scripts.mpi.data.buffers import Buffer
from ncube_sim.scripts.mpi.data.datatypes import Datatype
from ncube_sim.scripts.mpi.data.memory import Bytes, Memory
from ncube_sim.scripts.mpi.data.memory import buffer as raw_buffer
from ncube_sim.scripts.mpi.data.ops import Op, items
from ncube_sim.scripts.mpi.data.signatures import can_hold
from ncube_sim.scripts.mpi.windows.conflicts import History, Record
from ncube_sim.scripts.rank import current

UNLOCK = 0  # the payload of a message is this, a kind of lock, or an `Access`


class Access(NamedTuple):
    """Combine `data` with some elements of the window, if they equal `expected` or that is None."""

    displacement: int
    elements: int
    datatype: Datatype
    op: Op
    data: bytes
    fetches: bool
    expected: bytes | None
    record: Record | None = None  # if it is watched for conflicts


class Target:
    """One rank's memory in a window, and the lock on it."""

    def __init__(self, memory: raw_buffer, unit: int) -> None:
        self.regions: dict[int, Bytes] = {0: memory}  # each by the byte at which it starts
        self.unit, self.history = unit, History(current(), memory)
        self.dtype = getattr(memory.obj, "dtype", None)
        self.posts = 0  # how often the rank has called `Post`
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
        where = self._watch(access, buffer) if access.record and first == 0 and before else None
        if access.data and access.expected in (None, before):
            old = items(buffer, access.op)
            new = np.frombuffer(access.data, old.dtype)
            with np.errstate(all="ignore"):
                total = access.op._target.on_arrays(old[: len(new)], new)
            buffer.write(total.astype(old.dtype).tobytes())
        if where is not None:
            self.history.after(where)
        return before if access.fetches else None

    def _watch(self, access: Access, buffer: Buffer) -> Any:
        """Look for mistakes in an access. Return the bytes of the window that it touches."""
        record, items = access.record, buffer.layout.dtype
        assert record is not None
        if self.dtype is not None and items is not None and not can_hold(self.dtype, items):
            story = f"{record} with items of {items}, but the target's window holds {self.dtype}"
            self.history.rank.core.run.findings.report(DIFFERENT_TYPES, record.line, story)
        if record.epoch and record.epoch[0] == "post":
            record.epoch = "post", self.posts
        where = buffer._places(buffer.nbytes)[1]
        self.history.before(record, where)
        return where
