"""MPI's constants, with MPICH's values, and its exception."""

import builtins
from typing import Any

from ncube_sim.scripts.rank import running

PROC_NULL, ANY_SOURCE, ROOT, ANY_TAG, UNDEFINED = -1, -2, -3, -1, -32766
IDENT, CONGRUENT, SIMILAR, UNEQUAL = range(4)
GRAPH, CART, DIST_GRAPH = 1, 2, 3
THREAD_SINGLE, THREAD_FUNNELED, THREAD_SERIALIZED, THREAD_MULTIPLE = range(4)
ORDER_C, ORDER_FORTRAN, ORDER_F = 56, 57, 57
COMM_TYPE_SHARED, COMM_TYPE_HW_GUIDED, COMM_TYPE_HW_UNGUIDED = 1, 2, 3
COMM_TYPE_RESOURCE_GUIDED = 4
BSEND_OVERHEAD = 96
VERSION, SUBVERSION = 4, 1
LARGEST_TAG = 2**31 - 1
MAX_PROCESSOR_NAME = MAX_OBJECT_NAME = MAX_DATAREP_STRING = 128
MAX_PSET_NAME_LEN = MAX_STRINGTAG_LEN = 256
MAX_INFO_VAL = MAX_PORT_NAME = 1024
MAX_INFO_KEY, MAX_ERROR_STRING, MAX_LIBRARY_VERSION_STRING = 255, 512, 8192
F_SOURCE, F_TAG, F_ERROR, F_STATUS_SIZE = 0, 1, 2, 5

KEYVAL_INVALID, TAG_UB, WTIME_IS_GLOBAL, UNIVERSE_SIZE, IO, APPNUM, LASTUSEDCODE = range(7)
WIN_BASE, WIN_SIZE, WIN_DISP_UNIT, WIN_CREATE_FLAVOR, WIN_MODEL = range(7, 12)
WIN_FLAVOR = WIN_CREATE_FLAVOR
WIN_FLAVOR_CREATE, WIN_FLAVOR_ALLOCATE, WIN_FLAVOR_DYNAMIC, WIN_FLAVOR_SHARED = range(1, 5)
WIN_SEPARATE, WIN_UNIFIED = 1, 2
LOCK_EXCLUSIVE, LOCK_SHARED = 234, 235
MODE_NOCHECK, MODE_NOSTORE, MODE_NOPUT = 1024, 2048, 4096
MODE_NOPRECEDE, MODE_NOSUCCEED = 8192, 16384

MODE_CREATE, MODE_RDONLY, MODE_WRONLY, MODE_RDWR, MODE_DELETE_ON_CLOSE = 1, 2, 4, 8, 16
MODE_UNIQUE_OPEN, MODE_EXCL, MODE_APPEND, MODE_SEQUENTIAL = 32, 64, 128, 256
SEEK_SET, SEEK_CUR, SEEK_END = 600, 602, 604
DISPLACEMENT_CURRENT = DISP_CUR = -54278278

COMBINER_NAMED, COMBINER_DUP, COMBINER_CONTIGUOUS, COMBINER_VECTOR = range(1, 5)
COMBINER_HVECTOR, COMBINER_INDEXED, COMBINER_HINDEXED, COMBINER_INDEXED_BLOCK = 6, 7, 9, 10
COMBINER_STRUCT, COMBINER_SUBARRAY, COMBINER_DARRAY = 12, 13, 14
COMBINER_F90_REAL, COMBINER_F90_COMPLEX, COMBINER_F90_INTEGER = 15, 16, 17
COMBINER_RESIZED, COMBINER_HINDEXED_BLOCK, COMBINER_VALUE_INDEX = 18, 19, 20
DISTRIBUTE_BLOCK, DISTRIBUTE_CYCLIC, DISTRIBUTE_NONE, DISTRIBUTE_DFLT_DARG = 121, 122, 123, -49767
TYPECLASS_REAL, TYPECLASS_INTEGER, TYPECLASS_COMPLEX, TYPECLASS_LOGICAL = range(1, 5)

SUCCESS, ERR_BUFFER, ERR_COUNT, ERR_TYPE, ERR_TAG, ERR_COMM, ERR_RANK, ERR_ROOT = range(8)
ERR_GROUP, ERR_OP, ERR_TOPOLOGY, ERR_DIMS, ERR_ARG, ERR_UNKNOWN, ERR_TRUNCATE = range(8, 15)
ERR_OTHER, ERR_INTERN, ERR_IN_STATUS, ERR_PENDING, ERR_REQUEST = range(15, 20)
ERR_ACCESS, ERR_AMODE, ERR_BAD_FILE, ERR_CONVERSION, ERR_DUP_DATAREP = range(20, 25)
ERR_FILE_EXISTS, ERR_FILE_IN_USE, ERR_FILE, ERR_INFO, ERR_INFO_KEY = range(25, 30)
ERR_INFO_VALUE, ERR_INFO_NOKEY, ERR_IO, ERR_NAME, ERR_NO_MEM, ERR_NOT_SAME = range(30, 36)
ERR_NO_SPACE, ERR_NO_SUCH_FILE, ERR_PORT, ERR_QUOTA, ERR_READ_ONLY, ERR_SERVICE = range(36, 42)
ERR_SPAWN, ERR_UNSUPPORTED_DATAREP, ERR_UNSUPPORTED_OPERATION, ERR_WIN, ERR_BASE = range(42, 47)
ERR_LOCKTYPE, ERR_KEYVAL, ERR_RMA_CONFLICT, ERR_RMA_SYNC, ERR_SIZE, ERR_DISP = range(47, 53)
ERR_ASSERT, ERR_RMA_RANGE, ERR_RMA_ATTACH, ERR_RMA_SHARED, ERR_RMA_FLAVOR = 53, 55, 56, 57, 58
ERR_SESSION, ERR_PROC_ABORTED, ERR_VALUE_TOO_LARGE, ERR_ERRHANDLER = 75, 76, 77, 80
ERR_REVOKED = ERR_PROC_FAILED = ERR_PROC_FAILED_PENDING = ERR_UNKNOWN
ERR_LASTCODE = ERR_ABI = 2**30 - 1

_NAMES = {code: name for name, code in globals().items() if name.startswith("ERR_")}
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


IN_PLACE, BOTTOM = Marker("IN_PLACE"), Marker("BOTTOM")
UNWEIGHTED, WEIGHTS_EMPTY = Marker("UNWEIGHTED"), Marker("WEIGHTS_EMPTY")
BUFFER_AUTOMATIC = Marker("BUFFER_AUTOMATIC")
BottomType = InPlaceType = BufferAutomaticType = Marker


def _added() -> dict[int, tuple[int, str]]:
    """The class and meaning of each error code that the present rank has added."""
    rank = running()
    return rank.mpi.error_codes if rank else {}


def Get_error_class(errorcode: int) -> int:
    """A predefined code is its own class."""
    return _added().get(errorcode, (errorcode, ""))[0]


def Get_error_string(errorcode: int) -> str:
    """What a code means."""
    if errorcode in _added():
        return _added()[errorcode][1]
    if 0 <= errorcode < len(_MEANINGS):
        return _MEANINGS[errorcode]
    return f"MPI_{_NAMES[errorcode]}" if errorcode in _NAMES else _MEANINGS[ERR_UNKNOWN]


def Add_error_class() -> int:
    return Add_error_code(max(_added(), default=ERR_LASTCODE) + 1)


def Add_error_code(errorclass: int) -> int:
    code = max(_added(), default=ERR_LASTCODE) + 1
    _added()[code] = errorclass, ""
    return code


def Add_error_string(errorcode: int, string: str) -> None:
    _added()[errorcode] = Get_error_class(errorcode), string


def Remove_error_string(errorcode: int) -> None:
    Add_error_string(errorcode, "")


def Remove_error_code(errorcode: int) -> None:
    del _added()[errorcode]


Remove_error_class = Remove_error_code


class Exception(RuntimeError):
    """An error that the MPI library reports."""

    def __init__(self, ierr: int = SUCCESS, detail: str = "") -> None:
        super().__init__(ierr, detail)
        self.error_code, self.error_class = ierr, Get_error_class(ierr)
        self.error_string = Get_error_string(ierr) + (f": {detail}" if detail else "")

    def __str__(self) -> str:
        return self.error_string

    def __int__(self) -> int:
        return self.error_code

    def __bool__(self) -> bool:
        return self.error_code != SUCCESS

    def __eq__(self, other: Any) -> bool:
        return bool(self.error_code == getattr(other, "error_code", other))

    __hash__ = builtins.Exception.__hash__

    def Get_error_code(self) -> int:
        return self.error_code

    def Get_error_class(self) -> int:
        return self.error_class

    def Get_error_string(self) -> str:
        return self.error_string
