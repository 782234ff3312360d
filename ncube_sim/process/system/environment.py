"""Environment variables: each rank has its own, and a local for those that it has changed."""

import os
from collections.abc import Callable, Iterator, MutableMapping
from typing import Any, Self

from ncube_sim.placement import Placement


class Environment:
    """One process's differences from the real variables. None stands for a deleted one.

    As a local, it passes the `changed` ones on to C libraries and child processes.
    """

    def __init__(self, rank: int, size: int, placement: Placement) -> None:
        node = placement.node_of(rank)
        mates = placement.ranks_on(node, size) if placement.is_shared else range(size)
        names = "PMI_RANK", "PMI_SIZE", "MPI_LOCALRANKID", "MPI_LOCALNRANKS"
        numbers = rank, size, mates.index(rank), len(mates)
        self.own: dict[str, str | None] = dict(zip(names, map(str, numbers), strict=True))
        self.changed: dict[str, str | None] = {}

    def enter(self) -> None:
        """Export the changed variables."""
        for name, value in self.changed.items():
            _export(name, value)

    def leave(self) -> None:
        """Export the real ones again."""
        for name in self.changed:
            _export(name, _REAL.get(name))


_REAL = os.environ


def _export(name: str, value: str | None) -> None:
    os.unsetenv(name) if value is None else os.putenv(name, value)


class Environ(MutableMapping[str, str]):
    """What takes the place of `os.environ`. `current` is told whether a change is coming."""

    def __init__(self, current: Callable[[bool], Environment | None]) -> None:
        self._current = current

    def __getitem__(self, name: str) -> str:
        environment = self._current(False)
        if environment is None or name not in environment.own:
            return _REAL[name]
        if (value := environment.own[name]) is None:
            raise KeyError(name)
        return value

    def __setitem__(self, name: str, value: str) -> None:
        if not isinstance(value, str):
            raise TypeError(f"str expected, not {type(value).__name__}")
        self._change(name, value)

    def __delitem__(self, name: str) -> None:
        self[name]
        self._change(name, None)

    def _change(self, name: str, value: str | None) -> None:
        if (environment := self._current(True)) is not None:
            _export(name, value)
            environment.own[name] = environment.changed[name] = value
        elif value is None:
            del _REAL[name]
        else:
            _REAL[name] = value

    def copy(self) -> dict[str, str]:
        """As a plain dict."""
        environment = self._current(False)
        merged = {**_REAL, **(environment.own if environment else {})}
        return {name: value for name, value in merged.items() if value is not None}

    def __iter__(self) -> Iterator[str]:
        return iter(self.copy())

    def __len__(self) -> int:
        return len(self.copy())

    def __or__(self, other: Any) -> dict[str, str]:
        return self.copy() | dict(other)

    def __ior__(self, other: Any) -> Self:
        self.update(other)
        return self

    def __repr__(self) -> str:
        return f"environ({self.copy()!r})"
