"""The collectives. Each is log p rounds of messages between neighbours, one dimension a round."""

import operator
from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ncube_sim.node.agreement import Call, shape_of
from ncube_sim.node.messages import HOST, Collective
from ncube_sim.node.payloads import size_of, snapshot
from ncube_sim.node.point_to_point import Endpoint
from ncube_sim.node.reductions import Combine, as_count, combiner, identity
from ncube_sim.node.source_lines import users_line

OneEach = Sequence[Any] | Mapping[int, Any]


class Collectives(Endpoint):
    """The part of `Node` that all p nodes call together, in the same order.

    `op` is "sum", "prod", "min", "max" or an associative function; it gets the lower ranks'
    value first, and takes no simulated time. `nbytes` is the size of one node's value.
    """

    def __init__(self, rank: int, size: int, has_host: bool) -> None:
        super().__init__(rank, size, has_host)
        self._calls: dict[str, int] = {}  # how often each collective has been called

    async def barrier(self) -> None:
        """Return once every node has called it."""
        tag = self._begin("barrier")
        for bit in self._bits():
            await self._swap(None, bit, tag, 0)

    async def bcast(self, value: Any = None, root: int = 0, nbytes: int | None = None) -> Any:
        """The root's value, on every node."""
        tag, offset = self._begin("bcast", root), self.rank ^ int(root)
        value = None if offset else snapshot(value)
        for bit in reversed(self._bits()):
            if offset % (2 * bit) == 0:
                await self._give(value, bit, tag, nbytes)
            elif offset % bit == 0:
                value, nbytes = await self._take(bit, tag)
        return value

    async def reduce(
        self, value: Any, op: str | Combine = "sum", root: int = 0, nbytes: int | None = None
    ) -> Any:
        """All values combined in rank order, on the root; None elsewhere."""
        combine, tag = combiner(op), self._begin("reduce", root, op, value)
        value, offset = snapshot(value), self.rank ^ int(root)
        for bit in self._bits():
            if offset & bit:
                await self._give(value, bit, tag, nbytes)
                return None
            other, _ = await self._take(bit, tag)
            value = self._in_order(combine, value, other, bit)
        return as_count(value) if op == "sum" else value

    async def allreduce(
        self, value: Any, op: str | Combine = "sum", nbytes: int | None = None
    ) -> Any:
        """All values combined in rank order, on every node."""
        combine, tag = combiner(op), self._begin("allreduce", 0, op, value)
        value = snapshot(value)
        for bit in self._bits():
            other = await self._swap(value, bit, tag, nbytes)
            value = self._in_order(combine, value, other, bit)
        return as_count(value) if op == "sum" else value

    async def scan(self, value: Any, op: str | Combine = "sum", nbytes: int | None = None) -> Any:
        """The values of ranks 0 to this one, combined."""
        combine, tag = combiner(op), self._begin("scan", 0, op, value)
        value, total = snapshot(value), snapshot(value)
        for bit in self._bits():
            other = await self._swap(total, bit, tag, nbytes)
            if self.rank & bit:
                value = combine(snapshot(other), value)  # `op` may change its argument
            total = self._in_order(combine, total, other, bit)
        return as_count(value) if op == "sum" else value

    async def gather(self, value: Any, root: int = 0, nbytes: int | None = None) -> Any:
        """A list of all values by rank, on the root; None elsewhere."""
        tag, offset, held = self._begin("gather", root), self.rank ^ int(root), [snapshot(value)]
        for bit in self._bits():
            if offset & bit:
                await self._give(held, bit, tag, _times(nbytes, held))
                return None
            other, _ = await self._take(bit, tag)
            held = self._in_order(operator.add, held, other, bit)
        return held

    async def allgather(self, value: Any, nbytes: int | None = None) -> list[Any]:
        """A list of all values by rank, on every node."""
        tag, held = self._begin("allgather"), [snapshot(value)]
        for bit in self._bits():
            other = await self._swap(held, bit, tag, _times(nbytes, held))
            held = self._in_order(operator.add, held, other, bit)
        return held

    async def scatter(
        self, values: OneEach | None = None, root: int = 0, nbytes: int | None = None
    ) -> Any:
        """This node's item of the root's p values."""
        tag, offset = self._begin("scatter", root), self.rank ^ int(root)
        held = self._one_each(values, "scatter") if offset == 0 else []
        for bit in reversed(self._bits()):
            if offset % (2 * bit) == 0:
                low, high = held[:bit], held[bit:]
                held, theirs = (high, low) if self.rank & bit else (low, high)
                await self._give(theirs, bit, tag, _times(nbytes, theirs))
            elif offset % bit == 0:
                held, total = await self._take(bit, tag)
                if nbytes is None and total != size_of(held):  # only the root stated a size
                    nbytes = total // len(held)
        return held[0]

    async def alltoall(self, values: OneEach, nbytes: int | None = None) -> list[Any]:
        """Send `values[r]` to each rank r, and return what each rank sent here."""
        tag, held = self._begin("alltoall"), self._one_each(values, "alltoall")
        for bit in self._bits():
            slots = [slot for slot in range(self.size) if (slot ^ self.rank) & bit]
            leaving = [held[slot] for slot in slots]
            coming = await self._swap(leaving, bit, tag, _times(nbytes, leaving))
            for slot, value in zip(slots, coming, strict=True):
                held[slot] = value
        return held

    def _begin(
        self, name: str, root: int = 0, op: str | Combine | None = None, value: Any = None
    ) -> Collective:
        """Check the call against the other nodes', and give the tag of its messages."""
        if self.rank is HOST:
            raise ValueError("the host takes no part in collectives; use send and recv")
        if root is HOST:
            raise ValueError("the host cannot be the root of a collective; use send and recv")
        root, calls = self._peer(root, "root"), self._calls
        tag, position = Collective(name, calls.get(name, 0)), sum(calls.values())
        calls[name] = tag.number + 1
        how = None if op is None else identity(op)
        shape = shape_of(value, how[0]) if how and how[1] is None else None
        self._announce(Call(tag, position, self.rank, users_line(), root, how, shape))
        return tag

    def _bits(self) -> list[int]:
        return [1 << d for d in range(self.dim)]

    def _in_order(self, combine: Combine, own: Any, other: Any, bit: int) -> Any:
        return combine(other, own) if self.rank & bit else combine(own, other)

    def _one_each(self, values: OneEach | None, call: str) -> list[Any]:
        """The values by rank, with a copy of the one that stays here."""
        needs = f"{call} needs a value for each of the {self.size} nodes"
        if isinstance(values, set | frozenset) or hasattr(values, "columns"):
            raise TypeError(f"{needs}, in a list; a {type(values).__name__} has no such order")
        if not isinstance(values, Iterable):
            raise ValueError(f"{needs}, not {'none' if values is None else repr(values)}")
        held = list(values)
        if len(held) != self.size:
            raise ValueError(f"{needs}, not {len(held)}")
        if isinstance(values, Mapping):
            for key in held:
                if key not in range(self.size):
                    raise ValueError(f"{needs}; a mapping's keys must be their ranks, not {key!r}")
            held = [values[rank] for rank in range(self.size)]
        held[self.rank] = snapshot(held[self.rank])
        return held

    async def _give(self, value: Any, bit: int, tag: Collective, nbytes: int | None) -> None:
        if pause := self._send(value, self.rank ^ bit, tag, nbytes):
            await pause

    async def _take(self, bit: int, tag: Collective) -> tuple[Any, int]:
        source = self.rank ^ bit
        message = self._mailbox.take(source, tag) or await self._block(source, tag, True)
        if pause := self._accept(message):
            await pause
        return message.payload, message.nbytes

    async def _swap(self, value: Any, bit: int, tag: Collective, nbytes: int | None) -> Any:
        await self._give(value, bit, tag, nbytes)
        return (await self._take(bit, tag))[0]

    @abstractmethod
    def _announce(self, call: Call) -> None:
        """Have the call compared with the other nodes'."""


def _times(nbytes: int | None, items: list[Any]) -> int | None:
    return None if nbytes is None else nbytes * len(items)
