"""What a receive tells about its message."""

from array import array
from typing import Any

from ncube_sim.scripts.mpi import constants as c
from ncube_sim.scripts.mpi.data.datatypes import BYTE, Datatype


def _field(index: int, kind: type = int) -> Any:
    def put(self: "Status", value: Any) -> None:
        self._fields[index] = value

    return property(lambda self: kind(self._fields[index]), put)


class Status:
    """Its source, tag, error and size."""

    source, tag, error, count, cancelled = *map(_field, range(4)), _field(4, bool)

    def __init__(self, status: "Status | None" = None) -> None:
        if not isinstance(status, Status | None):
            raise TypeError(f"expected a Status, not {type(status).__name__}")
        empty = c.ANY_SOURCE, c.ANY_TAG, c.SUCCESS, 0, 0
        self._fields: array[int] = array("q", status._fields if status else empty)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Status) and self._fields == other._fields

    def _fill(self, source: int, tag: int, nbytes: int, cancelled: bool = False) -> None:
        self._fields[:] = array("q", (source, tag, c.SUCCESS, nbytes, cancelled))

    def Get_count(self, datatype: Datatype = BYTE) -> int:
        whole, rest = divmod(self._fields[3], datatype.Get_size() or 1)
        return c.UNDEFINED if rest else whole

    def Get_elements(self, datatype: Datatype) -> int:
        """The number of basic items, or UNDEFINED if the message ends within one."""
        ends = datatype._layout.item_ends()
        whole, rest = divmod(self.count, datatype.Get_size() or 1)
        return whole * len(ends) + [0, *ends].index(rest) if rest in (0, *ends) else c.UNDEFINED

    def Set_elements(self, datatype: Datatype, count: int) -> None:
        ends = datatype._layout.item_ends()
        whole, rest = divmod(count, len(ends) or 1)
        self.count = whole * datatype.Get_size() + [0, *ends][rest]

    def __reduce__(self) -> Any:
        return self.f2py, (self.py2f(),)

    def py2f(self) -> list[int]:
        return self._fields.tolist()

    @classmethod
    def f2py(cls, arg: list[int]) -> "Status":
        made = cls()
        made._fields = array("q", arg)
        return made

    def tomemory(self) -> memoryview:
        return memoryview(self._fields)

    Get_source, Get_tag, Get_error, Is_cancelled = source.fget, tag.fget, error.fget, cancelled.fget
    Set_source, Set_tag, Set_error = source.fset, tag.fset, error.fset
    Set_cancelled = cancelled.fset
