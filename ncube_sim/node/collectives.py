"""The collectives. Each is log p rounds of messages between neighbours, one dimension a round."""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from ncube_sim.errors import unknown
from ncube_sim.node.messages import HOST, Collective
from ncube_sim.node.payloads import size_of, snapshot
from ncube_sim.node.point_to_point import Endpoint

Combine = Callable[[Any, Any], Any]


def _extreme(of_numbers: Combine, of_arrays: str) -> Combine:
    def combine(a: Any, b: Any) -> Any:
        if getattr(a, "ndim", 0) or getattr(b, "ndim", 0):
            import numpy

            return getattr(numpy, of_arrays)(a, b)
        return of_numbers(a, b)

    return combine


def _sum(a: Any, b: Any) -> Any:
    """NumPy adds two of its booleans as `or`, where Python's count."""
    return (int(a) if type(a).__name__ in ("bool", "bool_") else a) + b


_NAMED: dict[str, Combine] = {
    "sum": _sum,
    "prod": operator.mul,
    "min": _extreme(min, "minimum"),
    "max": _extreme(max, "maximum"),
}


class Collectives(Endpoint):
    """The part of `Node` that all p nodes call together, in the same order.

    `op` is "sum", "prod", "min", "max" or an associative function; it gets the lower ranks'
    value first, and takes no simulated time. `nbytes` is the size of one node's value.
    """

    async def barrier(self) -> None:
        """Return once every node has called it."""
        for bit in self._bits():
            await self._swap(None, bit, Collective.BARRIER, 0)

    async def bcast(self, value: Any = None, root: int = 0, nbytes: int | None = None) -> Any:
        """The root's value, on every node."""
        offset = self._offset(root)
        for bit in reversed(self._bits()):
            if offset % (2 * bit) == 0:
                await self._give(value, bit, Collective.BCAST, nbytes)
            elif offset % bit == 0:
                value, nbytes = await self._take(bit, Collective.BCAST)
        return value

    async def reduce(
        self, value: Any, op: str | Combine = "sum", root: int = 0, nbytes: int | None = None
    ) -> Any:
        """All values combined in rank order, on the root; None elsewhere."""
        combine, offset = _combiner(op), self._offset(root)
        for bit in self._bits():
            if offset & bit:
                await self._give(value, bit, Collective.REDUCE, nbytes)
                return None
            other, _ = await self._take(bit, Collective.REDUCE)
            value = self._in_order(combine, value, other, bit)
        return value

    async def allreduce(
        self, value: Any, op: str | Combine = "sum", nbytes: int | None = None
    ) -> Any:
        """All values combined in rank order, on every node."""
        combine = _combiner(op)
        for bit in self._bits():
            other = await self._swap(value, bit, Collective.ALLREDUCE, nbytes)
            value = self._in_order(combine, value, other, bit)
        return value

    async def scan(self, value: Any, op: str | Combine = "sum", nbytes: int | None = None) -> Any:
        """The values of ranks 0 to this one, combined."""
        combine, total = _combiner(op), snapshot(value)
        for bit in self._bits():
            other = await self._swap(total, bit, Collective.SCAN, nbytes)
            if self.rank & bit:
                value = combine(snapshot(other), value)  # `op` may change its argument
            total = self._in_order(combine, total, other, bit)
        return value

    async def gather(self, value: Any, root: int = 0, nbytes: int | None = None) -> Any:
        """A list of all values by rank, on the root; None elsewhere."""
        offset, held = self._offset(root), [value]
        for bit in self._bits():
            if offset & bit:
                await self._give(held, bit, Collective.GATHER, _times(nbytes, held))
                return None
            other, _ = await self._take(bit, Collective.GATHER)
            held = self._in_order(operator.add, held, other, bit)
        return held

    async def allgather(self, value: Any, nbytes: int | None = None) -> list[Any]:
        """A list of all values by rank, on every node."""
        held = [value]
        for bit in self._bits():
            other = await self._swap(held, bit, Collective.ALLGATHER, _times(nbytes, held))
            held = self._in_order(operator.add, held, other, bit)
        return held

    async def scatter(
        self, values: Sequence[Any] | None = None, root: int = 0, nbytes: int | None = None
    ) -> Any:
        """This node's item of the root's p values."""
        offset = self._offset(root)
        held = self._one_each(values, "scatter") if offset == 0 else []
        for bit in reversed(self._bits()):
            if offset % (2 * bit) == 0:
                low, high = held[:bit], held[bit:]
                held, theirs = (high, low) if self.rank & bit else (low, high)
                await self._give(theirs, bit, Collective.SCATTER, _times(nbytes, theirs))
            elif offset % bit == 0:
                held, total = await self._take(bit, Collective.SCATTER)
                if nbytes is None and total != size_of(held):  # only the root stated a size
                    nbytes = total // len(held)
        return held[0]

    async def alltoall(self, values: Sequence[Any], nbytes: int | None = None) -> list[Any]:
        """Send `values[r]` to each rank r, and return what each rank sent here."""
        held = self._one_each(values, "alltoall")
        for bit in self._bits():
            slots = [slot for slot in range(self.size) if (slot ^ self.rank) & bit]
            leaving = [held[slot] for slot in slots]
            coming = await self._swap(leaving, bit, Collective.ALLTOALL, _times(nbytes, leaving))
            for slot, value in zip(slots, coming, strict=True):
                held[slot] = value
        return held

    def _bits(self) -> list[int]:
        if self.rank is HOST:
            raise ValueError("the host takes no part in collectives; use send and recv")
        return [1 << d for d in range(self.dim)]

    def _offset(self, root: int) -> int:
        if root is HOST:
            raise ValueError("the host cannot be the root of a collective; use send and recv")
        return self.rank ^ self._peer(root, "root")

    def _in_order(self, combine: Combine, own: Any, other: Any, bit: int) -> Any:
        return combine(other, own) if self.rank & bit else combine(own, other)

    def _one_each(self, values: Sequence[Any] | None, call: str) -> list[Any]:
        if values is None or len(values) != self.size:
            given = "none" if values is None else len(values)
            raise ValueError(f"{call} needs a value for each of the {self.size} nodes, not {given}")
        return list(values)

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


def _combiner(op: str | Combine) -> Combine:
    if callable(op):
        return op
    if op not in _NAMED:
        raise ValueError(unknown("op", op, _NAMED))
    return _NAMED[op]


def _times(nbytes: int | None, items: list[Any]) -> int | None:
    return None if nbytes is None else nbytes * len(items)
