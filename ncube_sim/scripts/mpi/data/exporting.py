"""A base class for objects that offer their memory, as `np.frombuffer(window)` needs.

From Python 3.12 on, the method `__buffer__` is enough. Python 3.11 needs its C interface.
"""

import ctypes
import sys
from typing import Any

_GET_BUFFER_SLOT, _MAY_BE_A_BASE = 1, 1 << 10  # Py_bf_getbuffer and Py_TPFLAGS_BASETYPE
_GetBuffer = ctypes.PYFUNCTYPE(ctypes.c_int, ctypes.py_object, ctypes.c_void_p, ctypes.c_int)


class _Slot(ctypes.Structure):
    _fields_ = (("number", ctypes.c_int), ("function", _GetBuffer))


class _Spec(ctypes.Structure):
    _fields_ = (
        ("name", ctypes.c_char_p),
        ("size", ctypes.c_int),
        ("item_size", ctypes.c_int),
        ("flags", ctypes.c_uint),
        ("slots", ctypes.POINTER(_Slot)),
    )


def _get_buffer(owner: Any, view: int, flags: int) -> int:
    get = _GetBuffer(("PyObject_GetBuffer", ctypes.pythonapi))
    return int(get(owner.__buffer__(flags), view, flags))


_SLOTS = (_Slot * 2)(_Slot(_GET_BUFFER_SLOT, _GetBuffer(_get_buffer)))
_SPEC = _Spec(b"ncube_sim.OffersMemory", 0, 0, _MAY_BE_A_BASE, _SLOTS)

OffersMemory: Any = type("OffersMemory", (), {})
if sys.version_info < (3, 12):
    _make_type = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.POINTER(_Spec))
    OffersMemory = _make_type(("PyType_FromSpec", ctypes.pythonapi))(_SPEC)
