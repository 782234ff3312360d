"""Where a DLPack tensor lies. NumPy's reader would refuse long doubles, and writing."""

import ctypes
from math import prod
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import as_strided

_CPU = 1  # DLPack's number for that kind of device

_KINDS = {0: "i", 1: "u", 2: "f", 5: "c", 6: "b"}  # NumPy's letter for each of DLPack's codes

_pointer_in = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)
_has_name = ctypes.PYFUNCTYPE(ctypes.c_int, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_IsValid", ctypes.pythonapi)
)


class _Tensor(ctypes.Structure):
    """`DLTensor` of dlpack.h."""

    _fields_ = (
        ("data", ctypes.c_size_t),
        ("device", ctypes.c_int32 * 2),
        ("ndim", ctypes.c_int32),
        ("code", ctypes.c_uint8),
        ("bits", ctypes.c_uint8),
        ("lanes", ctypes.c_uint16),
        ("shape", ctypes.POINTER(ctypes.c_int64)),
        ("strides", ctypes.POINTER(ctypes.c_int64)),
        ("byte_offset", ctypes.c_uint64),
    )


class _Versioned(ctypes.Structure):
    """`DLManagedTensorVersioned` of dlpack.h."""

    _fields_ = (
        ("version", ctypes.c_uint32 * 2),
        ("owner_and_deleter", ctypes.c_size_t * 2),
        ("flags", ctypes.c_uint64),
        ("tensor", _Tensor),
    )


def locate(exporter: Any) -> tuple[int, int, np.dtype[Any], bool]:
    """The address, length in bytes and type of its items, and whether they are read-only.

    They last as long as the exporter.
    """
    stream = {} if exporter.__dlpack_device__()[0] == _CPU else {"stream": -1}
    try:
        capsule = exporter.__dlpack__(max_version=(1, 0), **stream)
    except TypeError:
        capsule = exporter.__dlpack__(**stream)
    if _has_name(capsule, b"dltensor_versioned"):
        managed = _Versioned.from_address(_pointer_in(capsule, b"dltensor_versioned"))
        if managed.version[0] != 1:
            raise BufferError(f"version {managed.version[0]} of DLPack is unknown")
        tensor, read_only = managed.tensor, bool(managed.flags & 1)
    elif _has_name(capsule, b"dltensor"):
        tensor, read_only = _Tensor.from_address(_pointer_in(capsule, b"dltensor")), False
    else:
        raise BufferError("__dlpack__ gave no DLPack capsule")
    if tensor.ndim < 0 or (tensor.ndim and not tensor.shape):
        raise BufferError("the tensor has no valid shape")
    shape = tensor.shape[: tensor.ndim]
    strides = tensor.strides[: tensor.ndim] if tensor.strides else None
    if not is_contiguous(shape, strides, 1):
        raise BufferError("the tensor is not contiguous")
    width = tensor.bits * tensor.lanes // 8
    kind = "c" if (tensor.code, tensor.lanes) == (2, 2) else _KINDS.get(tensor.code, "V")
    address = tensor.data + tensor.byte_offset
    return address, prod(shape) * width, np.dtype(f"{kind}{width}"), read_only


def is_contiguous(shape: list[int], strides: list[int] | None, itemsize: int) -> bool:
    """Is the shape valid, and do the items lie without a gap, in C's order or Fortran's?"""
    if min(shape, default=0) < 0:
        return False
    return not strides or as_strided(np.empty(1, f"V{itemsize}"), shape, strides).flags.forc
