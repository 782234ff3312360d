"""Hints, which a script can store and read back, but which change nothing."""

from typing import Any

from ncube_sim.scripts.mpi import constants as c


class Info(dict[str, str]):
    """Keys and their values."""

    @classmethod
    def Create(cls, items: Any = None) -> "Info":
        return cls(items or ())

    def Dup(self) -> "Info":
        return Info(self)

    def Get(self, key: str) -> str | None:
        return self.get(key)

    def Set(self, key: str, value: str) -> None:
        self[key] = value

    def Delete(self, key: str) -> None:
        if self.pop(key, None) is None:
            raise c.Exception(c.ERR_ARG, f"this Info has no key {key!r}")

    def Get_nkeys(self) -> int:
        return len(self)

    def Get_nthkey(self, n: int) -> str:
        if not 0 <= n < len(self):
            raise c.Exception(c.ERR_ARG, f"this Info has {len(self)} keys, so none is number {n}")
        return list(self)[n]

    def Free(self) -> None:
        self.clear()

    free, copy = Free, Dup
