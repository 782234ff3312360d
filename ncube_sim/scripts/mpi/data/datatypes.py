"""Datatypes: the predefined ones, and making and examining others."""

import inspect
from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import replace
from functools import wraps
from typing import Any, Self

import numpy as np

from ncube_sim.scripts.mpi import constants as c
from ncube_sim.scripts.mpi.attached import HasAttributes
from ncube_sim.scripts.mpi.data.layouts import Layout, Offsets, Recipe, joined
from ncube_sim.scripts.mpi.handles import PREDEFINED, Handle
from ncube_sim.scripts.rank import own_entry

# The arguments that `Get_contents` lists among the integers; the others are among the counts.
_INTEGERS = ("size", "rank", "distribs", "dargs", "psizes", "order", "p", "r")


def _recorded(create: Callable[..., "Datatype"]) -> Callable[..., "Datatype"]:
    """A constructor that keeps its arguments in the new type, for `decode`."""
    signature = inspect.signature(create)

    def plain(value: Any) -> Any:
        if hasattr(value, "__len__"):
            return list(map(plain, value))
        return value._layout if isinstance(value, Datatype) else int(value)

    @wraps(create)
    def recording(owner: Any, *arguments: Any, **named: Any) -> "Datatype":
        given = signature.bind(owner, *arguments, **named)
        given.apply_defaults()
        kept = {name: plain(value) for name, value in list(given.arguments.items())[1:]}
        made, base = create(owner, *arguments, **named), getattr(owner, "_target", None)
        made._layout.recipe = Recipe(create.__name__.removeprefix("Create_").upper(), base, kept)
        return owner._of(made._layout)  # type: ignore[no-any-return]

    return recording


class Datatype(Handle, HasAttributes):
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
        return self._layout.name if self else "MPI_DATATYPE_NULL"

    def Set_name(self, name: str) -> None:
        if self.is_predefined:
            own_entry(vars(self._layout), "name")
        self._layout.name = name

    def Commit(self) -> Self:
        self._layout.committed = True
        return self

    @_recorded
    def Dup(self) -> "Datatype":
        made = Datatype._of(replace(self._layout, name=""))
        self._copy_attributes(made)
        return made

    def Free(self) -> None:
        if self and not self.is_predefined:
            self._delete_attributes()
        super().Free()

    @_recorded
    def Create_contiguous(self, count: int) -> "Datatype":
        old = self._layout
        if old.is_dense and not old.lb:
            size = old.size * count
            layout = Layout(size, old.dtype, 0, size, None, old.alignment, parts=((old, count),))
            return Datatype._of(layout)
        return self.Create_hindexed([count], [0])

    @_recorded
    def Create_vector(self, count: int, blocklength: int, stride: int) -> "Datatype":
        return self.Create_hvector(count, blocklength, stride * self._layout.extent)

    @_recorded
    def Create_hvector(self, count: int, blocklength: int, stride: int) -> "Datatype":
        return self.Create_hindexed_block(blocklength, np.arange(count) * stride)

    @_recorded
    def Create_indexed(self, blocklengths: Any, displacements: Any) -> "Datatype":
        return self.Create_hindexed(blocklengths, _whole(displacements) * self._layout.extent)

    @_recorded
    def Create_indexed_block(self, blocklength: int, displacements: Any) -> "Datatype":
        return self.Create_indexed([blocklength] * len(displacements), displacements)

    @_recorded
    def Create_hindexed_block(self, blocklength: int, displacements: Any) -> "Datatype":
        return self.Create_hindexed([blocklength] * len(displacements), displacements)

    @_recorded
    def Create_hindexed(self, blocklengths: Any, displacements: Any) -> "Datatype":
        lengths, old = _whole(blocklengths), self._layout
        if len(lengths) != len(displacements):
            raise ValueError(f"expecting {len(lengths)} items, got {len(displacements)}")
        within = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
        places = np.repeat(_whole(displacements), lengths) + within * old.extent
        return Datatype._of(joined([(old, places)]))

    @_recorded
    def Create_subarray(
        self, sizes: Any, subsizes: Any, starts: Any, order: int = c.ORDER_C
    ) -> "Datatype":
        for size, subsize, start in zip(sizes, subsizes, starts, strict=True):
            if not 0 <= start <= size - subsize:
                raise c.Exception(
                    c.ERR_ARG, f"{subsize} items from {start} on do not fit in {size}"
                )
        chosen = [start + np.arange(count) for start, count in zip(starts, subsizes, strict=True)]
        return self._part_of_array(sizes, chosen, order)

    @_recorded
    def Create_darray(
        self,
        size: int,
        rank: int,
        gsizes: Any,
        distribs: Any,
        dargs: Any,
        psizes: Any,
        order: int = c.ORDER_C,
    ) -> "Datatype":
        chosen, places = [], np.unravel_index(rank, tuple(psizes))
        for length, how, block, p, own in zip(gsizes, distribs, dargs, psizes, places, strict=True):
            if block == c.DISTRIBUTE_DFLT_DARG or how == c.DISTRIBUTE_NONE:
                block = 1 if how == c.DISTRIBUTE_CYCLIC else -(-length // p)
            chosen.append(np.flatnonzero(np.arange(length) // block % p == own))
        return self._part_of_array(gsizes, chosen, order)

    def _part_of_array(self, sizes: Any, chosen: list[Any], order: int) -> "Datatype":
        """`chosen` has the indices that are taken along each axis."""
        old, places, stride = self._layout, np.zeros(1, np.int64), self._layout.extent
        axes = list(zip(sizes, chosen, strict=True))
        for size, indices in reversed(axes) if order == c.ORDER_C else axes:
            places = (indices[:, None] * stride + places).ravel()
            stride *= int(size)
        return Datatype._of(replace(joined([(old, places)]), lb=0, extent=stride))

    @classmethod
    @_recorded
    def Create_struct(
        cls, blocklengths: Any, displacements: Any, datatypes: Sequence["Datatype"]
    ) -> "Datatype":
        fields = zip(blocklengths, displacements, datatypes, strict=True)
        layout = joined(
            (each._layout, int(at) + np.arange(n) * each._layout.extent) for n, at, each in fields
        )
        if not layout.has_set_bounds:
            layout.extent += -layout.extent % layout.alignment
        return cls._of(layout)

    @_recorded
    def Create_resized(self, lb: int, extent: int) -> "Datatype":
        layout = replace(self._layout, lb=int(lb), extent=int(extent), committed=False, name="")
        return Datatype._of(replace(layout, is_resized=True))

    @classmethod
    @_recorded
    def Create_f90_integer(cls, r: int) -> "Datatype":
        return _like_fortran(f"i{next(n for n in (1, 2, 4, 8) if 10**r < 2 ** (8 * n - 1))}")

    @classmethod
    @_recorded
    def Create_f90_real(cls, p: int, r: int) -> "Datatype":
        return _like_fortran("f" if p <= 6 and r <= 37 else "d")

    @classmethod
    @_recorded
    def Create_f90_complex(cls, p: int, r: int) -> "Datatype":
        return _like_fortran("F" if p <= 6 and r <= 37 else "D")

    @classmethod
    def Match_size(cls, typeclass: int, size: int) -> "Datatype":
        kind = ("REAL", "INTEGER", "COMPLEX", "LOGICAL")[typeclass - 1]
        if not (found := PREDEFINED.get(f"{kind}{size}")):
            raise c.Exception(c.ERR_ARG, f"there is no {kind} type of {size} bytes")
        return cls(found)

    @classmethod
    def Get_value_index(cls, value: "Datatype", index: "Datatype") -> "Datatype":
        names = (each._layout.name.removeprefix("MPI_") for each in (value, index))
        pair = PREDEFINED.get("_".join(names))
        return cls(pair if pair and pair._target.parts else None)

    def decode(self) -> tuple["Datatype", str, dict[str, Any]]:
        if (recipe := self._layout.recipe) is None:
            return self, "NAMED", {}
        arguments = deepcopy({k: v for k, v in recipe.arguments.items() if k != "datatypes"})
        if "datatypes" in recipe.arguments:
            arguments["datatypes"] = list(map(Datatype._of, recipe.arguments["datatypes"]))
        return Datatype._of(recipe.base), recipe.name, arguments

    def Get_contents(self) -> tuple[list[int], list[int], list[int], list["Datatype"]]:
        """As a library of MPI 4 gives them: integers, addresses, counts and datatypes."""
        base, name, arguments = self.decode()
        if name == "NAMED":
            raise c.Exception(c.ERR_TYPE, "a predefined datatype has no contents")
        types = arguments.pop("datatypes", [base] if base else [])
        integers: list[int] = []
        counts: list[int] = []
        for key, value in arguments.items():
            (integers if key in _INTEGERS else counts).extend(np.ravel(value).tolist())
        if lists := [value for value in arguments.values() if isinstance(value, list)]:
            home = integers if name.endswith("ARRAY") else counts
            home.insert(2 if name == "DARRAY" else 0, len(lists[0]))
        return integers, [], counts, types

    def Get_envelope(self) -> tuple[int, ...]:
        lists: Any = self.Get_contents() if self._layout.recipe else [()] * 4
        return *map(len, lists), self.combiner

    def Pack_external(self, datarep: str, inbuf: Any, outbuf: Any, position: int) -> int:
        return self._pack(inbuf, outbuf, position, swaps=True)

    def Unpack_external(self, datarep: str, inbuf: Any, position: int, outbuf: Any) -> int:
        return self._pack(outbuf, inbuf, position, unpacks=True, swaps=True)

    def Pack_external_size(self, datarep: str, count: int) -> int:
        return self.Pack_size(count)

    def Pack(self, inbuf: Any, outbuf: Any, position: int, comm: Any) -> int:
        return self._pack(inbuf, outbuf, position)

    def Unpack(self, inbuf: Any, position: int, outbuf: Any, comm: Any) -> int:
        return self._pack(outbuf, inbuf, position, unpacks=True)

    def _pack(
        self, loose: Any, packed: Any, position: int, unpacks: bool = False, swaps: bool = False
    ) -> int:
        """Copy the items into the packed buffer, or out of it. Return the next position."""
        from ncube_sim.scripts.mpi.data.buffers import buffer_of  # which needs this module

        count = buffer_of([loose, BYTE]).count // (self._layout.extent or 1)
        items = buffer_of([loose, count, self], unpacks)
        room = buffer_of([packed, items.nbytes, position, BYTE], not unpacks)
        source, target = (room, items) if unpacks else (items, room)
        target.write(self._layout.swapped(source.read()) if swaps else source.read())
        return position + items.nbytes

    def Pack_size(self, count: int, comm: Any = None) -> int:
        return count * self.Get_size()

    @classmethod
    def fromcode(cls, code: str) -> "Datatype":
        try:
            return of_dtype(np.dtype(code))
        except TypeError:
            raise ValueError(f"cannot map the code {code!r} to an MPI datatype") from None

    def _item_type(self) -> np.dtype[Any]:
        """That of one basic item; or else so many plain bytes."""
        layout = self._target
        while layout and layout.recipe and layout.recipe.name == "DUP":
            layout = layout.recipe.base
        is_basic = layout and not layout.parts and layout.dtype is not None
        return layout.dtype if is_basic else np.dtype(f"V{layout.extent if layout else 0}")

    def tocode(self) -> str:
        if self.typechar == "V":
            raise ValueError("only a predefined datatype has a type code")
        return self.typechar  # type: ignore[no-any-return]

    size, name = property(Get_size), property(Get_name, Set_name)
    typechar = property(lambda self: self._item_type().char)
    typestr = property(lambda self: self._item_type().str[1:])
    envelope, contents = property(Get_envelope), property(Get_contents)
    combiner = property(lambda self: getattr(c, f"COMBINER_{self.decode()[1]}"))
    true_ub = property(lambda self: sum(self.Get_true_extent()))
    lb = property(lambda self: self._layout.lb)
    extent = property(lambda self: self._layout.extent)
    ub = property(lambda self: self.lb + self.extent)
    true_lb = property(lambda self: self.Get_true_extent()[0])
    true_extent = property(lambda self: self.Get_true_extent()[1])
    is_named = property(lambda self: not self or self._layout.recipe is None)
    is_predefined = property(lambda self: self.is_named or "F90" in self._layout.recipe.name)
    Clone, Create_dup, Resized = Dup, Dup, Create_resized


def _whole(numbers: Any) -> Offsets:
    return np.array(list(numbers), np.int64)


def _like_fortran(code: str) -> Datatype:
    return Datatype._of(replace(of_dtype(np.dtype(code))._layout, name=""))


def _basic(name: str, dtype: np.dtype[Any]) -> Datatype:
    layout = Layout(dtype.itemsize, dtype, 0, dtype.itemsize, None, dtype.alignment, True)
    layout.name = "MPI_2INT" if name == "TWOINT" else f"MPI_{name}"
    return Datatype._of(layout, name)


def _pair(name: str, record: Any) -> None:
    """A value and its place. Its padding is not sent."""
    fields = [(_BY_CHAR[each.char]._layout, np.array([at])) for each, at in record.fields.values()]
    packed = np.dtype([(field, record[field]) for field in record.names])
    named = _basic(name, record)
    named._target = replace(
        joined(fields), dtype=packed, extent=record.itemsize, committed=True, name=named.name
    )


_CODES = {  # the first name of each type code is the one that a buffer of it gets
    "SIGNED_CHAR INT8_T SINT8_T INTEGER1": "b",
    "UNSIGNED_CHAR UINT8_T BYTE PACKED": "B",
    "CHAR CHARACTER": "c",
    "WCHAR": "U1",
    "SHORT SIGNED_SHORT INT16_T SINT16_T INTEGER2": "h",
    "UNSIGNED_SHORT UINT16_T": "H",
    "INT SIGNED_INT INT32_T SINT32_T INTEGER INTEGER4 LOGICAL F_INT F_BOOL": "i",
    "UNSIGNED UNSIGNED_INT UINT32_T": "I",
    "LONG SIGNED_LONG": "l",
    "UNSIGNED_LONG": "L",
    "LONG_LONG SIGNED_LONG_LONG INT64_T SINT64_T INTEGER8 AINT OFFSET COUNT": "q",
    "UNSIGNED_LONG_LONG UINT64_T": "Q",
    "FLOAT16_T": "e",
    "FLOAT FLOAT32_T REAL REAL4 F_FLOAT": "f",
    "DOUBLE FLOAT64_T DOUBLE_PRECISION REAL8 F_DOUBLE": "d",
    "LONG_DOUBLE REAL16": "g",
    "C_BOOL BOOL CXX_BOOL": "?",
    "C_FLOAT_COMPLEX C_COMPLEX COMPLEX COMPLEX8 CXX_FLOAT_COMPLEX F_COMPLEX F_FLOAT_COMPLEX": "F",
    "C_DOUBLE_COMPLEX DOUBLE_COMPLEX COMPLEX16 CXX_DOUBLE_COMPLEX F_DOUBLE_COMPLEX": "D",
    "C_LONG_DOUBLE_COMPLEX CXX_LONG_DOUBLE_COMPLEX COMPLEX32": "G",
}
_PAIRS = {"SHORT_INT": "h", "TWOINT": "i", "INT_INT": "i", "LONG_INT": "l"}
_PAIRS |= {"FLOAT_INT": "f", "DOUBLE_INT": "d", "LONG_DOUBLE_INT": "g"}
_LEFT_OUT = "LOGICAL1 LOGICAL2 LOGICAL4 LOGICAL8 LOGICAL16 INTEGER16 REAL2 COMPLEX4 BFLOAT16_T"

_BY_CHAR = {
    np.dtype(code).char: next(iter([_basic(name, np.dtype(code)) for name in names.split()]))
    for names, code in _CODES.items()
}
for _name, _code in _PAIRS.items():
    _pair(_name, np.dtype([("value", _code), ("place", "i")], align=True))
PREDEFINED["INT_INT"]._target = PREDEFINED["TWOINT"]._target
for _name in _LEFT_OUT.split():
    Datatype._of(None, _name)  # MPI lets a library leave these out
BYTE: Any = PREDEFINED["BYTE"]
DATATYPE_NULL = Datatype._of(None, "DATATYPE_NULL")
_BY_CHAR["S"] = _BY_CHAR["c"]


def of_dtype(dtype: np.dtype[Any]) -> Datatype:
    """The predefined type for a buffer's items."""
    if dtype.char not in _BY_CHAR or not dtype.isnative:
        raise ValueError(f"cannot infer an MPI datatype from the buffer's format {dtype.str!r}")
    return _BY_CHAR[dtype.char]
