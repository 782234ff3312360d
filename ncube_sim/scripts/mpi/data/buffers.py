"""mpi4py's buffer specifications, such as `[array, count, MPI.INT]`, and the data in them."""

import operator
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ncube_sim.node.mistakes import OVERLAP, WRONG_DATATYPE
from ncube_sim.scripts.mpi import constants as c
from ncube_sim.scripts.mpi.data.datatypes import Datatype, of_dtype
from ncube_sim.scripts.mpi.data.layouts import Layout
from ncube_sim.scripts.mpi.data.memory import Memory, address_of, memory_of
from ncube_sim.scripts.mpi.data.signatures import can_hold
from ncube_sim.scripts.rank import current


class Buffer(NamedTuple):
    """`count` elements of a datatype, from the byte `start` of some memory on."""

    memory: Memory
    start: int
    count: int  # type: ignore[assignment]
    datatype: Datatype
    layout: Layout

    @property
    def nbytes(self) -> int:
        """What it holds, without gaps."""
        return self.count * self.layout.size

    def read(self) -> bytes:
        """A copy of its data."""
        if not (nbytes := self.nbytes):
            return b""
        raw, where = self._places(nbytes)
        return raw[where].tobytes()  # type: ignore[no-any-return]

    def write(self, data: bytes) -> None:
        """Put a message in it, which may be shorter."""
        if len(data) > self.nbytes:
            detail = f"{len(data):,} bytes came, and the buffer holds {self.nbytes:,}"
            raise c.Exception(c.ERR_TRUNCATE, detail)
        if data:
            raw, where = self._places(len(data))
            raw[where] = np.frombuffer(data, np.uint8)

    def holds(self, data: bytes) -> bool:
        """Is that its content? This makes no copy of a plain buffer."""
        if not self.nbytes:
            return True
        raw, where = self._places(self.nbytes)
        return data.startswith(raw[where].data)

    @property
    def is_column_major(self) -> bool | None:
        """Is it in a matrix in Fortran's order? None if the order makes no difference."""
        array = self.memory.owner
        if not isinstance(array, np.ndarray) or array.ndim < 2:
            return None
        flags = array.flags
        return None if flags.c_contiguous == flags.f_contiguous else bool(flags.f_contiguous)

    def ranges(self) -> Any:
        """The address at which each run of its bytes starts and ends, as two rows."""
        raw, where = self._places(self.nbytes)
        if isinstance(where, slice):
            return np.array([[where.start], [where.stop]]) + address_of(raw)
        last = np.append(np.diff(where) != 1, True)
        return np.array([where[np.roll(last, 1)], where[last] + 1]) + address_of(raw)

    def _places(self, nbytes: int) -> tuple[NDArray[np.uint8], Any]:
        layout = self.layout
        if layout.is_dense:
            raw, zero = self.memory.around(self.start, self.start + nbytes)
            return raw, slice(zero + self.start, zero + self.start + nbytes)
        firsts = self.start + np.arange(-(-nbytes // layout.size)) * layout.extent
        index = (firsts[:, None] + layout.offsets).ravel()[:nbytes]
        raw, zero = self.memory.around(int(index.min()), int(index.max()) + 1)
        return raw, index + zero

    def part(self, first: int, count: int) -> "Buffer":
        """Some of its elements."""
        return self._replace(start=self.start + first * self.layout.extent, count=count)


def fill(blocks: Sequence[Buffer], messages: Sequence[bytes]) -> None:
    """Put each message in its block."""
    for block, data in zip(blocks, messages, strict=False):
        block.write(data)


def overlap(some: Sequence[Buffer], others: Sequence[Buffer]) -> bool:
    """Have two lists of blocks, each cut from one piece of memory, a byte in common?"""
    if not (some and others and np.may_share_memory(some[0].memory.bytes, others[0].memory.bytes)):
        return False
    (starts, ends), (other_starts, other_ends) = _sorted_ranges(some), _sorted_ranges(others)
    before = np.searchsorted(starts, other_ends)  # how many start before each of the others ends
    return bool(np.any(np.append(0, np.maximum.accumulate(ends))[before] > other_starts))


def overlap_each_other(blocks: Sequence[Buffer]) -> bool:
    """Is some byte in two of the blocks?"""
    if all(a.layout.is_dense and a.start + a.nbytes <= b.start for a, b in pairwise(blocks)):
        return False
    starts, ends = _sorted_ranges(blocks)
    return bool(np.any(starts[1:] < np.maximum.accumulate(ends)[:-1]))


def _sorted_ranges(blocks: Sequence[Buffer]) -> NDArray[np.int64]:
    ranges = np.hstack([np.empty((2, 0), np.int64), *(b.ranges() for b in blocks if b.nbytes)])
    return ranges[:, np.argsort(ranges[0])]


def buffer_of(spec: Any, writable: bool = False, blocks: int = 1) -> Buffer:
    """For one message or, with `blocks`, the first of so many equal ones."""
    if type(spec) is np.ndarray and blocks == 1 and not spec.dtype.fields:  # the usual case
        memory, datatype = memory_of(spec, writable), _inferred(spec.dtype)
        return Buffer(memory, 0, spec.size, datatype, datatype._layout)
    memory, count, first, datatype = _parts(spec, writable)
    layout, first = datatype._layout, operator.index(first or 0)
    start = first * layout.extent
    if first and not (memory.absolute or 0 < start <= len(memory.bytes)):
        raise ValueError(f"message: displacement {first} is outside the buffer")
    if count and memory.owner is None and not memory.absolute:
        raise ValueError(f"message: the buffer is None, but the count is {count}")
    if count is None:
        entries = _entries(memory, layout, start)
        if entries % blocks:
            raise ValueError(
                f"message: cannot infer count, number of entries {entries} is not a multiple of "
                f"required number of blocks {blocks}"
            )
        count = entries // blocks
    elif (count := operator.index(count)) < 0:
        raise ValueError(f"message: negative count {count}")
    return Buffer(memory, start, count, datatype, layout)


def blocks_of(spec: Any, size: int, writable: bool = False) -> list[Buffer]:
    """One equal block for each of `size` ranks."""
    first = buffer_of(spec, writable, max(1, size))
    return [first.part(rank * first.count, first.count) for rank in range(size)]


def vector_of(spec: Any, size: int, writable: bool = False) -> list[Buffer]:
    """A block for each rank, from counts and displacements, or else as even as can be."""
    memory, counts, firsts, datatype = _parts(spec, writable, vector=True)
    whole = Buffer(memory, 0, 0, datatype, datatype._layout)
    if counts is None:
        each, more = divmod(_entries(memory, whole.layout, 0), max(1, size))
        counts = [each + (rank < more) for rank in range(size)]
    counts = _for_each([counts] * size if _is_number(counts) else counts, size)
    if firsts is None:
        firsts = [0, *accumulate(counts)][:-1]
    elif _is_number(firsts):
        firsts = [rank * firsts for rank in range(size)]
    return [whole.part(*pair) for pair in zip(_for_each(firsts, size), counts, strict=True)]


def typed_vector_of(spec: Any, size: int, writable: bool = False) -> list[Buffer]:
    """As `Alltoallw` takes them: a datatype for each rank, and displacements in bytes."""
    buffer, *middle, datatypes = spec
    counts, starts = middle[0] if len(middle) == 1 else middle or ([1] * size, [0] * size)
    memory = memory_of(buffer, writable)
    each = zip(_for_each(starts, size), _for_each(counts, size), datatypes, strict=True)
    return [Buffer(memory, start, count, kind, kind._layout) for start, count, kind in each]


def _parts(spec: Any, writable: bool, vector: bool = False) -> tuple[Memory, Any, Any, Datatype]:
    """The memory, count, displacement and datatype."""
    buffer, *rest = spec if isinstance(spec, list | tuple) and spec else [spec]
    if len(rest) > 3:
        raise ValueError("message: expecting 2 to 4 items")
    if buffer is c.IN_PLACE:
        raise c.Exception(c.ERR_BUFFER, "MPI.IN_PLACE is not allowed here; pass an array")
    memory = memory_of(buffer, writable)
    named = None
    if len(rest) == 3 or (rest and isinstance(rest[-1], Datatype | str | None)):
        named = rest.pop()
    if len(rest) == 1 and _is_pair(rest[0], vector):
        rest = rest[0]
    datatype = named if isinstance(named, Datatype) else _inferred(named or memory.dtype)
    if not datatype and (not rest or rest[0] is None):
        raise ValueError("message: cannot infer count, datatype is null")
    layout = datatype._layout
    if not layout.committed:
        raise c.Exception(c.ERR_TYPE, "it has not been committed; call its Commit()")
    count, first = [*rest, None, None][:2]
    if named is not None:
        _check_datatype(memory, layout, writable)
    return memory, count, first, datatype


def _check_datatype(memory: Memory, layout: Layout, writable: bool) -> None:
    if layout.dtype is not None and len(memory.bytes) and not can_hold(memory.dtype, layout.dtype):
        named = layout.name.replace("MPI_", "MPI.") or "a datatype"
        cause = f"passes an array of {memory.dtype} as {named}, whose items are {layout.dtype}"
        current().reporter.report(WRONG_DATATYPE, cause)
    if writable and layout.repeats_bytes:
        current().reporter.report(OVERLAP, "receives with a datatype whose blocks overlap")


def _inferred(code: Any) -> Datatype:
    try:
        return of_dtype(np.dtype(code))
    except TypeError:
        raise KeyError(code) from None


def _is_pair(item: Any, vector: bool) -> bool:
    """Is it `(count, displacement)`? For a vector, a list of counts comes as a list or an array."""
    return isinstance(item, tuple if vector else tuple | list) and len(item) == 2


def _entries(memory: Memory, layout: Layout, start: int) -> int:
    room = len(memory.bytes) - start
    if room and (layout.extent <= 0 or room % layout.extent):
        raise ValueError(
            f"message: cannot infer count, buffer length {room} is not a multiple of datatype "
            f"extent {layout.extent}"
        )
    return room and room // layout.extent


def _is_number(item: Any) -> bool:
    return not hasattr(item, "__len__")


def _for_each(numbers: Sequence[Any], size: int) -> list[int]:
    if len(numbers) != size:
        raise ValueError(f"expecting {size} items, got {len(numbers)}")
    return list(map(operator.index, numbers))
