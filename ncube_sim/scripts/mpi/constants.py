"""MPI's constants, with MPICH's values, and its exception."""

import builtins
from typing import Any

PROC_NULL, ANY_SOURCE, ROOT, ANY_TAG, UNDEFINED = -1, -2, -3, -1, -32766
IDENT, CONGRUENT, SIMILAR, UNEQUAL = range(4)
GRAPH, CART, DIST_GRAPH = 1, 2, 3
THREAD_SINGLE, THREAD_FUNNELED, THREAD_SERIALIZED, THREAD_MULTIPLE = range(4)
ORDER_C, ORDER_FORTRAN, ORDER_F = 56, 57, 57
COMM_TYPE_SHARED = 1
BSEND_OVERHEAD = 96
MAX_PROCESSOR_NAME = 128
VERSION, SUBVERSION = 4, 1
KEYVAL_INVALID, TAG_UB, WTIME_IS_GLOBAL, UNIVERSE_SIZE = range(4)
LARGEST_TAG = 2**31 - 1

SUCCESS, ERR_BUFFER, ERR_COUNT, ERR_TYPE, ERR_TAG, ERR_COMM, ERR_RANK, ERR_ROOT = range(8)
ERR_GROUP, ERR_OP, ERR_TOPOLOGY, ERR_DIMS, ERR_ARG, ERR_UNKNOWN, ERR_TRUNCATE = range(8, 15)
ERR_OTHER, ERR_INTERN, ERR_IN_STATUS, ERR_PENDING, ERR_REQUEST = range(15, 20)

_MEANINGS = (
    *("No MPI error", "Invalid buffer pointer", "Invalid count", "Invalid datatype", "Invalid tag"),
    *("Invalid communicator", "Invalid rank", "Invalid root", "Invalid group", "Invalid MPI_Op"),
    *("Invalid topology", "Invalid dimension argument", "Invalid argument", "Unknown error"),
    *("Message truncated", "Other MPI error", "Internal MPI error", "Error code is in status"),
    *("Pending request", "Invalid request"),
)


class Marker:
    """A constant that is only ever compared."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __repr__(self) -> str:
        return self.name

    def __reduce__(self) -> str:
        return self.name

    def __bool__(self) -> bool:
        return not self.name.endswith("NULL")


IN_PLACE, BOTTOM = Marker("IN_PLACE"), Marker("BOTTOM")
UNWEIGHTED, WEIGHTS_EMPTY = Marker("UNWEIGHTED"), Marker("WEIGHTS_EMPTY")
INFO_NULL = Marker("INFO_NULL")
ERRORS_RETURN, ERRORS_ARE_FATAL = Marker("ERRORS_RETURN"), Marker("ERRORS_ARE_FATAL")


def Get_error_class(errorcode: int) -> int:
    """Every code here is its own class."""
    return errorcode


def Get_error_string(errorcode: int) -> str:
    """What a code means."""
    return _MEANINGS[errorcode if 0 <= errorcode < len(_MEANINGS) else ERR_UNKNOWN]


class Exception(RuntimeError):
    """An error that the MPI library reports."""

    def __init__(self, ierr: int = SUCCESS, detail: str = "") -> None:
        super().__init__(ierr, detail)
        self.error_code = self.error_class = ierr
        self.error_string = Get_error_string(ierr) + f": {detail}" * bool(detail)

    def __str__(self) -> str:
        return self.error_string

    def __int__(self) -> int:
        return self.error_code

    def __eq__(self, other: Any) -> bool:
        return bool(self.error_code == getattr(other, "error_code", other))

    __hash__ = builtins.Exception.__hash__

    def Get_error_code(self) -> int:
        return self.error_code

    def Get_error_class(self) -> int:
        return self.error_class

    def Get_error_string(self) -> str:
        return self.error_string
