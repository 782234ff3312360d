"""Hints, which a script can store and read back, but which change nothing."""

from collections.abc import Iterator, MutableMapping
from typing import Any

from ncube_sim.scripts.mpi import constants as c
from ncube_sim.scripts.mpi.handles import Handle
from ncube_sim.scripts.rank import own_entry


class Info(Handle, MutableMapping[str, str]):
    """Keys and their values. Its target is a dict."""

    @property
    def _hints(self) -> dict[str, str]:
        if not self:
            raise KeyError("it is INFO_NULL, or has been freed")
        return self._target  # type: ignore[no-any-return]

    @classmethod
    def Create(cls, items: Any = None) -> "Info":
        return cls._of(dict(() if items is None else items))

    @classmethod
    def Create_env(cls, args: Any = None) -> "Info":
        return cls.Create()

    def Dup(self) -> "Info":
        return self._of(dict(self._target) if self else None)

    def Get(self, key: str) -> str | None:
        return self.get(key)

    def Delete(self, key: str) -> None:
        if self.pop(key, None) is None:
            raise c.Exception(c.ERR_INFO_NOKEY, f"this Info has no key {key!r}")

    def Get_nthkey(self, n: int) -> str:
        if not 0 <= n < len(self):
            raise c.Exception(c.ERR_ARG, f"this Info has {len(self)} keys, so none is number {n}")
        return list(self)[n]

    def __len__(self) -> int:
        return len(self._target or ())

    def __iter__(self) -> Iterator[str]:
        return iter(list(self._target or ()))

    def __getitem__(self, key: str) -> str:
        return self._hints[key]

    def __setitem__(self, key: str, value: str) -> None:
        if not isinstance(key, str | bytes) or not isinstance(value, str | bytes):
            raise TypeError(f"an Info takes text, not {key!r} and {value!r}")
        if self._is_predefined():
            own_entry(self._hints, key)
        self._hints[key] = value

    def __delitem__(self, key: str) -> None:
        del self._hints[key]

    def __reduce__(self) -> Any:
        return super().__reduce__() if self._is_predefined() else (self.Create, (self.items(),))

    def keys(self) -> Any:
        return list(self)

    def values(self) -> Any:
        return [self[key] for key in self]

    def items(self) -> Any:
        return [(key, self[key]) for key in self]

    def popitem(self) -> tuple[str, str]:
        return self._hints.popitem()

    def update(self, items: Any = (), /, **named: str) -> None:
        for key, value in dict(items, **named).items():
            self[key] = value

    Set, Get_nkeys, copy = __setitem__, __len__, Dup


INFO_NULL, INFO_ENV = Info._of(None, "INFO_NULL"), Info._of({}, "INFO_ENV")


class HasInfo:
    """A communicator, window or file, whose hints are those of its `_context`."""

    _context: Any

    def Get_info(self) -> Info:
        return Info.Create(self._context.hints)

    def Set_info(self, info: Info) -> None:
        self._context.hints.update(info or {})

    info = property(Get_info, Set_info)
