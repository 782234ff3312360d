"""What the algorithms need to know about the values that they move and combine."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from ncube_sim.machine.parameters import Operation
from ncube_sim.node.collectives.reductions import Combine
from ncube_sim.node.core import Core
from ncube_sim.node.messaging.payloads import IMMUTABLE, size_of, snapshot


class Piece(NamedTuple):
    """A part of a value. A value that cannot be cut travels whole in its first piece, and the
    other pieces only stand for their share of its bytes."""

    data: list[Any]  # one item, or none
    nbytes: int
    shape: tuple[int, ...] | None = None  # of the array that it was cut from


def cut(value: Any, count: int, nbytes: int, by_entry: bool = True) -> list[Piece]:
    """`count` nearly equal pieces."""
    if by_entry and type(value).__name__ == "ndarray" and value.size and value.ndim:
        flat, entries = value.reshape(-1), value.size
        ends = pairwise(entries * i // count for i in range(count + 1))
        return [
            Piece([flat[a:b].copy()], nbytes * b // entries - nbytes * a // entries, value.shape)
            for a, b in ends
        ]
    sizes = [b - a for a, b in pairwise(nbytes * i // count for i in range(count + 1))]
    return [Piece([] if i else [value], size) for i, size in enumerate(sizes)]


def join(pieces: list[Piece]) -> Any:
    """The value that they were cut from."""
    if pieces[0].shape is None:
        return pieces[0].data[0]
    import numpy

    return numpy.concatenate([each.data[0] for each in pieces]).reshape(pieces[0].shape)


@dataclass(slots=True, eq=False, repr=False)
class Reduction:
    """How values are sized, copied and combined. Combining charges `cost` for each entry."""

    core: Core
    function: Combine
    nbytes: int | None = None
    cost: Operation | float | None = None
    by_entry: bool = False
    commutes: bool = False
    as_buffer: bool = False  # must it take a buffer's time, even if its op may not commute?
    t_byte: float = field(init=False)  # seconds for each byte that is combined

    def __post_init__(self) -> None:
        self.t_byte = self.core.machine.t_combine

    def size(self, value: Any) -> int:
        """The bytes that the value takes in a message."""
        return size_of(value) if self.nbytes is None else self.nbytes

    def copy(self, value: Any) -> Any:
        """A copy that can be sent while this node keeps its own."""
        return value if type(value) in IMMUTABLE else snapshot(value)

    async def combine(self, lower: Any, upper: Any, is_piece: bool = False) -> Any:
        """Combine the value of some lower ranks with that of some higher ones."""
        if self.t_byte and not is_piece:
            await self.core.compute(seconds=self.t_byte * max(map(self.size, (lower, upper))))
        if self.cost:
            count = max(getattr(lower, "size", 1), getattr(upper, "size", 1))
            if isinstance(self.cost, Operation):
                await self.core.compute({self.cost: count})
            else:
                await self.core.compute(instructions=self.cost * count)
        total = self.function(lower, upper)
        if self.core.stopwatch.measured_ns:  # a script's op times itself
            await self.core.charge_measured()
        return total

    def cut(self, value: Any, count: int) -> list[Piece]:
        """Pieces that can be combined one by one."""
        return cut(value, count, self.size(value), self.by_entry)


class Piecewise(Reduction):
    """The same reduction, on pieces."""

    def __init__(self, whole: Reduction) -> None:
        self.whole, self.commutes, self.as_buffer = whole, whole.commutes, whole.as_buffer

    def size(self, value: Piece) -> int:
        return value.nbytes

    def copy(self, value: Piece) -> Piece:
        return copy_of(value)

    async def combine(self, lower: Piece, upper: Piece, is_piece: bool = True) -> Piece:
        data, nbytes = lower.data + upper.data, max(lower.nbytes, upper.nbytes)
        if self.whole.t_byte and nbytes:
            await self.whole.core.compute(seconds=self.whole.t_byte * nbytes)
        if len(data) == 2:
            data = [await self.whole.combine(data[0], data[1], is_piece=True)]
        return Piece(data, nbytes, lower.shape or upper.shape)


class Itemwise(Reduction):
    """The same reduction, on lists of values."""

    def __init__(self, each: Reduction) -> None:
        self.each = each

    def size(self, value: list[Any]) -> int:
        return sum(map(self.each.size, value))

    async def combine(
        self, lower: list[Any], upper: list[Any], is_piece: bool = False
    ) -> list[Any]:
        return [await self.each.combine(a, b) for a, b in zip(lower, upper, strict=True)]


def copy_of(piece: Piece) -> Piece:
    """A piece with its own data."""
    return piece._replace(data=snapshot(piece.data))


@dataclass(slots=True, eq=False)
class Row:
    """Values of adjacent ranks, and their bytes in all."""

    items: list[Any]
    nbytes: int
    mutable: bool
    joined: "tuple[Row, Row] | None" = None  # the last row that was joined to it, and the result

    def __reduce__(self) -> tuple[Any, ...]:
        return Row, (self.items, self.nbytes, self.mutable)


def row_of(value: Any, nbytes: int) -> Row:
    """The row of a single rank."""
    return Row([value], nbytes, type(value) not in IMMUTABLE)


class Concatenation(Reduction):
    """Gathering is a reduction that joins rows."""

    commutes = False

    def __init__(self, copy_item: Callable[[Any], Any] = snapshot) -> None:
        self.copy_item = copy_item

    def size(self, value: Row) -> int:
        return value.nbytes

    def copy(self, value: Row) -> Row:
        """A row's list is never changed, so only its items may need copies."""
        if not value.mutable:
            return value
        return Row(list(map(self.copy_item, value.items)), value.nbytes, True)

    async def combine(self, lower: Row, upper: Row, is_piece: bool = False) -> Row:
        """Nodes that join the same rows of unchangeable items share the result."""
        if lower.joined and lower.joined[0] is upper:
            return lower.joined[1]
        mutable = lower.mutable or upper.mutable
        both = Row(lower.items + upper.items, lower.nbytes + upper.nbytes, mutable)
        lower.joined = None if mutable else (upper, both)
        return both
