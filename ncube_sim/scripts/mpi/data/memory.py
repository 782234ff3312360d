"""The bytes behind a Python object that a script passes as a buffer."""

import ctypes
import os
from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ncube_sim.scripts.mpi import constants as c
from ncube_sim.scripts.mpi.data import dlpack

Bytes = NDArray[np.uint8]

_NOTHING: Bytes = np.empty(0, np.uint8)


class Memory(NamedTuple):
    """A view of the object's bytes, and the type of its items. `MPI.BOTTOM` is `absolute`."""

    bytes: Bytes
    dtype: np.dtype[Any]
    owner: Any = None
    absolute: bool = False

    def around(self, low: int, high: int) -> tuple[Bytes, int]:
        """Bytes that cover those offsets, and where offset 0 is in them.

        A datatype may reach past a slice into the rest of its array, as it may in C.
        """
        if self.absolute:
            return _at(low, high - low), -low
        if low >= 0 and high <= len(self.bytes):
            return self.bytes, 0
        base = getattr(self.owner, "base", None)
        if isinstance(base, np.ndarray) and base.flags.forc:
            whole = memory_of(base).bytes
            start = address_of(self.bytes) - address_of(whole)
            if start + low >= 0 and start + high <= len(whole):
                return whole, start
        raise c.Exception(
            c.ERR_COUNT, f"that takes {high:,} bytes, and the buffer has {len(self.bytes):,}"
        )


def memory_of(buffer: Any, writable: bool = False) -> Memory:
    """From the buffer protocol, DLPack, or an array interface for the host's memory."""
    if buffer is None or buffer is c.BOTTOM:
        return Memory(_NOTHING, _NOTHING.dtype, None, buffer is c.BOTTOM)
    array = buffer if isinstance(buffer, np.ndarray) else _as_array(buffer)
    if not (flags := array.flags).forc:
        raise ValueError("ndarray is not contiguous")
    if writable and not flags.writeable:
        raise BufferError("the buffer is not writable")
    if array.dtype.hasobject:
        raise ValueError("an array of objects is no buffer; use the lower-case call")
    flat = np.asarray(array).ravel("A")
    return Memory(flat.view(_NOTHING.dtype), array.dtype, buffer)


class buffer(np.ndarray[Any, np.dtype[np.uint8]]):
    """`MPI.buffer`: bytes that lie elsewhere. A slice takes a number, or any buffer's bytes."""

    format = "B"
    address = property(lambda self: address_of(self))
    readonly = property(lambda self: not self.flags.writeable)
    obj: Any = None

    def __new__(cls, buf: Any = None) -> "buffer":
        made = memory_of(buf).bytes.view(cls)
        made.obj = buf
        return made

    @classmethod
    def allocate(cls, nbytes: int, clear: bool = False) -> "buffer":
        return cls(np.zeros(nbytes, np.uint8))

    @classmethod
    def frombuffer(cls, obj: Any, readonly: bool = False) -> "buffer":
        return cls(obj).toreadonly() if readonly else cls(obj)

    @classmethod
    def fromaddress(cls, address: int, nbytes: int, readonly: bool = False) -> "buffer":
        return cls.frombuffer(_at(address, nbytes), readonly)

    def toreadonly(self) -> "buffer":
        made = buffer(self.obj if self.obj is not None else self)
        made.flags.writeable = False
        return made

    def cast(self, format: Any, *shape: Any) -> Any:
        return self.data.cast(format, *shape)

    def tobytes(self, order: Any = None) -> bytes:
        return super().tobytes()

    def release(self) -> None:
        """Python frees it."""

    def __bool__(self) -> bool:
        return len(self) > 0

    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        return found if isinstance(found, np.ndarray) else int(found)

    def __setitem__(self, index: Any, value: Any) -> None:
        super().__setitem__(index, value if isinstance(value, int) else memory_of(value).bytes)


def _as_array(buffer: Any) -> NDArray[Any]:
    try:
        view = memoryview(buffer)
    except TypeError:
        if hasattr(buffer, "__dlpack__"):
            address, size, dtype, read_only = dlpack.locate(buffer)
            array = _at(address, size).view(dtype)
            array.flags.writeable = not read_only
            return array
        if interface := getattr(buffer, "__cuda_array_interface__", None):
            return _from_interface(interface)
        raise TypeError(
            f"{type(buffer).__name__!r} is no buffer; pass an array, or use the lower-case call"
        ) from None
    return np.asarray(view)


def _from_interface(interface: dict[str, Any]) -> NDArray[Any]:
    if interface.get("mask") is not None:
        raise BufferError("a masked array is no buffer")
    dtype: np.dtype[Any] = np.dtype(interface["typestr"])
    shape, strides = list(interface["shape"]), interface.get("strides")
    if not dlpack.is_contiguous(shape, strides, dtype.itemsize):
        raise BufferError("the array is not contiguous")
    address, read_only = interface["data"]
    array = _at(address, prod(shape) * dtype.itemsize).view(dtype)
    array.flags.writeable = not read_only
    return array


def _at(address: int, size: int) -> Bytes:
    """Memory by its address. It is first written to a pipe, which fails safely on a bad address."""
    if not size:
        return np.empty(0, np.uint8)
    view = np.frombuffer(memoryview((ctypes.c_char * size).from_address(address)), np.uint8)
    reader, writer = os.pipe()
    try:
        os.write(writer, view[:1].data)
        os.write(writer, view[-1:].data)
    except OSError:
        raise c.Exception(c.ERR_BUFFER, "it is not in this computer's main memory") from None
    finally:
        os.close(reader)
        os.close(writer)
    return view


def address_of(array: NDArray[Any]) -> int:
    """Where its first item is."""
    return int(array.__array_interface__["data"][0]) if array.size else 0
