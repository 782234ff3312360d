"""The bytes behind a Python object that a script passes as a buffer."""

import ctypes
import os
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ncube_sim.scripts.mpi import constants as c

Bytes = NDArray[np.uint8]

_NOTHING: Bytes = np.empty(0, np.uint8)


class Memory(NamedTuple):
    """A view of the object's bytes, and the type of its items. `absolute` is `MPI.BOTTOM`'s."""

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
    if not array.flags.forc:
        raise ValueError("ndarray is not contiguous")
    if writable and not array.flags.writeable:
        raise BufferError("the buffer is not writable")
    if array.dtype.hasobject:
        raise ValueError("an array of objects is no buffer; use the lower-case call")
    flat = np.asarray(array).reshape(-1, order="A")
    return Memory(flat.view(np.uint8), array.dtype, buffer)


def _as_array(buffer: Any) -> NDArray[Any]:
    try:
        view = memoryview(buffer)
    except TypeError:
        if hasattr(buffer, "__dlpack__") and buffer.__dlpack_device__()[0] == 1:
            return _from_dlpack(buffer)
        if interface := getattr(buffer, "__cuda_array_interface__", None):
            dtype: np.dtype[Any] = np.dtype(interface["typestr"])
            size = int(np.prod(interface["shape"])) * dtype.itemsize
            return np.asarray(_at(interface["data"][0], size).view(dtype))
        raise TypeError(
            f"a {type(buffer).__name__} is no buffer; pass an array, or use the lower-case call"
        ) from None
    return np.asarray(view)


class _Exported(NamedTuple):
    capsule: Any

    def __dlpack__(self, **_: Any) -> Any:
        return self.capsule


def _from_dlpack(tensor: Any) -> NDArray[Any]:
    """NumPy's own view may be read-only, and must not outlive the capsule, so it only locates."""
    capsule = tensor.__dlpack__()
    array = np.from_dlpack(_Exported(capsule))
    address, size, dtype, whole = address_of(array), array.nbytes, array.dtype, array.flags.forc
    del array
    if not whole:
        raise ValueError("the tensor is not contiguous")
    return _at(address, size).view(dtype)


def _at(address: int, size: int) -> Bytes:
    """Memory by its address. The system is asked to read it first, since Python would crash."""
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
    return int(array.__array_interface__["data"][0])
