"""Datatypes: which bytes of a buffer an element is made of."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from ncube_sim.scripts.mpi import constants as c
from ncube_sim.scripts.mpi.handles import PREDEFINED, Handle, refused

if TYPE_CHECKING:
    from ncube_sim.scripts.mpi.data.buffers import Buffer

Offsets = NDArray[np.int64]


@dataclass(eq=False)
class Layout:
    """`index` lists the element's bytes in the order in which they travel; None if 0, 1, 2, ...

    `dtype` is that of all its basic items, or None if they differ.
    """

    size: int
    dtype: np.dtype[Any] | None
    lb: int
    extent: int
    index: Offsets | None = None
    alignment: int = 1
    committed: bool = False
    name: str = ""
    record: np.dtype[Any] | None = None  # the NumPy type that it was made from

    @property
    def offsets(self) -> Offsets:
        """`index`, written out."""
        return np.arange(self.size) if self.index is None else self.index

    @property
    def is_dense(self) -> bool:
        """Do elements lie one after another, without a gap?"""
        return self.index is None and self.extent == self.size


def _joined(blocks: Iterable[tuple[Layout, Offsets]]) -> Layout:
    """Elements of several layouts, each at some places in bytes."""
    used = [(layout, places) for layout, places in blocks if len(places)]
    if not used:
        return Layout(0, None, 0, 0)
    index = np.concatenate([(at[:, None] + layout.offsets).ravel() for layout, at in used])
    lb = min(int(at.min()) + layout.lb for layout, at in used)
    ub = max(int(at.max()) + layout.lb + layout.extent for layout, at in used)
    dtypes, alignment = {each.dtype for each, _ in used}, max(each.alignment for each, _ in used)
    plain = np.array_equal(index, np.arange(len(index)))
    dtype = dtypes.pop() if len(dtypes) == 1 else None
    return Layout(len(index), dtype, lb, ub - lb, None if plain else index, alignment)


class Datatype(Handle):
    """A predefined type, or one built from others."""

    @property
    def _layout(self) -> Layout:
        if self._target is None:
            raise c.Exception(c.ERR_TYPE, "it is DATATYPE_NULL, or has been freed")
        return self._target  # type: ignore[no-any-return]

    def Get_size(self) -> int:
        return self._layout.size

    def Get_extent(self) -> tuple[int, int]:
        return self._layout.lb, self._layout.extent

    def Get_true_extent(self) -> tuple[int, int]:
        offsets = self._layout.offsets
        return (int(offsets.min()), int(np.ptp(offsets)) + 1) if len(offsets) else (0, 0)

    def Get_name(self) -> str:
        return self._layout.name

    def Set_name(self, name: str) -> None:
        self._layout.name = name

    def Commit(self) -> Self:
        self._layout.committed = True
        return self

    def Dup(self) -> "Datatype":
        return Datatype._of(replace(self._layout, name=""))

    def Create_contiguous(self, count: int) -> "Datatype":
        old = self._layout
        if old.is_dense and not old.lb:
            size = old.size * count
            return Datatype._of(Layout(size, old.dtype, 0, size, None, old.alignment))
        return self.Create_hindexed([count], [0])

    def Create_vector(self, count: int, blocklength: int, stride: int) -> "Datatype":
        return self.Create_hvector(count, blocklength, stride * self._layout.extent)

    def Create_hvector(self, count: int, blocklength: int, stride: int) -> "Datatype":
        return self.Create_hindexed_block(blocklength, np.arange(count) * stride)

    def Create_indexed(self, blocklengths: Any, displacements: Any) -> "Datatype":
        return self.Create_hindexed(blocklengths, _whole(displacements) * self._layout.extent)

    def Create_indexed_block(self, blocklength: int, displacements: Any) -> "Datatype":
        return self.Create_indexed([blocklength] * len(displacements), displacements)

    def Create_hindexed_block(self, blocklength: int, displacements: Any) -> "Datatype":
        return self.Create_hindexed([blocklength] * len(displacements), displacements)

    def Create_hindexed(self, blocklengths: Any, displacements: Any) -> "Datatype":
        lengths, old = _whole(blocklengths), self._layout
        if len(lengths) != len(displacements):
            raise ValueError(f"expecting {len(lengths)} items, got {len(displacements)}")
        within = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
        places = np.repeat(_whole(displacements), lengths) + within * old.extent
        return Datatype._of(_joined([(old, places)]))

    def Create_subarray(
        self, sizes: Any, subsizes: Any, starts: Any, order: int = c.ORDER_C
    ) -> "Datatype":
        old, places, stride = self._layout, np.zeros(1, np.int64), self._layout.extent
        axes = list(zip(sizes, subsizes, starts, strict=True))
        for size, subsize, start in reversed(axes) if order == c.ORDER_C else axes:
            if not 0 <= start <= size - subsize:
                raise c.Exception(
                    c.ERR_ARG, f"{subsize} items from {start} on do not fit in {size}"
                )
            places = (np.arange(start, start + subsize)[:, None] * stride + places).ravel()
            stride *= int(size)
        return Datatype._of(replace(_joined([(old, places)]), lb=0, extent=stride))

    @classmethod
    def Create_struct(
        cls, blocklengths: Any, displacements: Any, datatypes: Sequence["Datatype"]
    ) -> "Datatype":
        fields = zip(blocklengths, displacements, datatypes, strict=True)
        layout = _joined(
            (each._layout, int(at) + np.arange(n) * each._layout.extent) for n, at, each in fields
        )
        layout.extent += -layout.extent % layout.alignment
        return cls._of(layout)

    def Create_resized(self, lb: int, extent: int) -> "Datatype":
        layout = replace(self._layout, lb=int(lb), extent=int(extent), committed=False, name="")
        return Datatype._of(replace(layout, record=None))

    def Pack(self, inbuf: Any, outbuf: Any, position: int, comm: Any) -> int:
        items, packed = self._packing(inbuf, outbuf, position, unpacks=False)
        packed.write(items.read())
        return position + items.nbytes

    def Unpack(self, inbuf: Any, position: int, outbuf: Any, comm: Any) -> int:
        items, packed = self._packing(outbuf, inbuf, position, unpacks=True)
        items.write(packed.read())
        return position + items.nbytes

    def _packing(
        self, loose: Any, packed: Any, position: int, unpacks: bool
    ) -> tuple["Buffer", "Buffer"]:
        from ncube_sim.scripts.mpi.data.buffers import buffer_of  # which needs this module

        count = buffer_of([loose, BYTE]).count // (self._layout.extent or 1)
        items = buffer_of([loose, count, self], unpacks)
        return items, buffer_of([packed, items.nbytes, position, BYTE], not unpacks)

    def Pack_size(self, count: int, comm: Any = None) -> int:
        return count * self.Get_size()

    @classmethod
    def fromcode(cls, code: str) -> "Datatype":
        return of_dtype(np.dtype(code))

    def tocode(self) -> str:
        if self._layout.dtype is None or not self.is_predefined:
            raise ValueError("only a predefined datatype has a type code")
        return self._layout.dtype.char

    size, name, typechar = property(Get_size), property(Get_name, Set_name), property(tocode)
    lb = property(lambda self: self._layout.lb)
    extent = property(lambda self: self._layout.extent)
    ub = property(lambda self: self.lb + self.extent)
    true_lb = property(lambda self: self.Get_true_extent()[0])
    true_extent = property(lambda self: self.Get_true_extent()[1])
    is_predefined = is_named = property(Handle._is_predefined)
    Clone, Create_dup, Resized = Dup, Dup, Create_resized
    Create_darray = refused("Create_darray", "distributed array types")


def _whole(numbers: Any) -> Offsets:
    return np.array(list(numbers), np.int64)


def _basic(name: str, dtype: np.dtype[Any]) -> Datatype:
    layout = Layout(dtype.itemsize, dtype, 0, dtype.itemsize, None, dtype.alignment, True)
    layout.name = "MPI_2INT" if name == "TWOINT" else f"MPI_{name}"
    return Datatype._of(layout, name)


_CODES = {  # the first name of each type code is the one that a buffer of it gets
    "SIGNED_CHAR INT8_T SINT8_T INTEGER1": "b",
    "UNSIGNED_CHAR UINT8_T BYTE PACKED": "B",
    "CHAR CHARACTER": "c",
    "WCHAR": "U1",
    "SHORT SIGNED_SHORT INT16_T SINT16_T INTEGER2": "h",
    "UNSIGNED_SHORT UINT16_T": "H",
    "INT SIGNED_INT INT32_T SINT32_T INTEGER INTEGER4 LOGICAL": "i",
    "UNSIGNED UNSIGNED_INT UINT32_T": "I",
    "LONG SIGNED_LONG": "l",
    "UNSIGNED_LONG": "L",
    "LONG_LONG SIGNED_LONG_LONG INT64_T SINT64_T INTEGER8 AINT OFFSET COUNT": "q",
    "UNSIGNED_LONG_LONG UINT64_T": "Q",
    "FLOAT16_T": "e",
    "FLOAT REAL REAL4 F_FLOAT": "f",
    "DOUBLE DOUBLE_PRECISION REAL8 F_DOUBLE": "d",
    "LONG_DOUBLE": "g",
    "C_BOOL BOOL CXX_BOOL": "?",
    "C_FLOAT_COMPLEX C_COMPLEX COMPLEX COMPLEX8 CXX_FLOAT_COMPLEX F_COMPLEX": "F",
    "C_DOUBLE_COMPLEX DOUBLE_COMPLEX COMPLEX16 CXX_DOUBLE_COMPLEX F_DOUBLE_COMPLEX": "D",
    "C_LONG_DOUBLE_COMPLEX CXX_LONG_DOUBLE_COMPLEX": "G",
}
_PAIRS = {"SHORT_INT": "h", "TWOINT": "i", "INT_INT": "i", "LONG_INT": "l"}
_PAIRS |= {"FLOAT_INT": "f", "DOUBLE_INT": "d", "LONG_DOUBLE_INT": "g"}

_BY_CHAR = {
    np.dtype(code).char: next(iter([_basic(name, np.dtype(code)) for name in names.split()]))
    for names, code in _CODES.items()
}
for _name, _code in _PAIRS.items():
    _basic(_name, np.dtype([("value", _code), ("place", "i")], align=True))
BYTE: Any = PREDEFINED["BYTE"]
DATATYPE_NULL = Datatype._of(None, "DATATYPE_NULL")
_BY_CHAR["S"] = _BY_CHAR["c"]


def of_dtype(dtype: np.dtype[Any]) -> Datatype:
    """The predefined type for a buffer's items."""
    if dtype.char not in _BY_CHAR or not dtype.isnative:
        raise ValueError(f"cannot infer an MPI datatype from the buffer's format {dtype.str!r}")
    return _BY_CHAR[dtype.char]


def from_numpy_dtype(dtype: Any) -> Datatype:
    """As in `mpi4py.util.dtlib`: a new datatype, also for records."""
    dtype = np.dtype(dtype)
    if dtype.fields:
        fields = [field[:2] for field in dtype.fields.values()]
        parts = [from_numpy_dtype(each) for each, _ in fields]
        record = Datatype.Create_struct([1] * len(fields), [at for _, at in fields], parts)
        return Datatype._of(replace(record._layout, lb=0, extent=dtype.itemsize, record=dtype))
    item = from_numpy_dtype(dtype.base) if dtype.subdtype else of_dtype(dtype)
    return item.Create_contiguous(dtype.itemsize // item.extent)


def to_numpy_dtype(datatype: Datatype) -> np.dtype[Any]:
    """As in `mpi4py.util.dtlib`, for a NumPy record, or one kind of item without gaps."""
    layout = datatype._layout
    if layout.record is not None:
        return layout.record
    if layout.dtype is None or not layout.is_dense:
        raise ValueError("only a contiguous datatype of one kind can be converted here")
    count = layout.size // layout.dtype.itemsize
    return layout.dtype if count == 1 else np.dtype((layout.dtype, (count,)))
