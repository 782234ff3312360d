"""A rank's process: the state that is put in place whenever that rank runs.

All ranks run in one Python process. Each kind of state that they must not share is a `Local`, in
a file of its own in one of the folders here.
"""

import sys
from collections.abc import Callable, Hashable, Iterable
from types import ModuleType
from typing import Any, Protocol, TypeVar

from ncube_sim.node.findings import Findings

OUR_THREAD = "ncube-sim"  # the name of each thread that belongs to the simulator, and to no rank


class Local(Protocol):
    """One process's copy of one kind of process-wide state."""

    def enter(self) -> None:
        """Make this copy the current one."""

    def leave(self) -> None:
        """Keep the changes to this copy, and put back what `enter` replaced."""


Kind = Callable[[int], Local]  # makes the local of the rank that it is given
SomeLocal = TypeVar("SomeLocal", bound=Local)


class Process:
    """Some locals that are entered together. It can be used in a `with` statement."""

    def __init__(self, *locals: Local) -> None:
        self.locals = list(locals)
        self._by_key: dict[Hashable, Any] = {}

    def add(self, local: SomeLocal) -> SomeLocal:
        """Give one more local to this process, which must be the current one."""
        local.enter()
        self.locals.append(local)
        return local

    def once(self, key: Hashable, make: Callable[[], SomeLocal]) -> SomeLocal:
        """Its local for that key. It is made and added when it is first asked for."""
        if key not in self._by_key:
            self._by_key[key] = self.add(make())
        return self._by_key[key]  # type: ignore[no-any-return]

    def enter(self) -> None:
        """Put all its state in place."""
        for local in self.locals:
            local.enter()

    def leave(self, *_: object) -> None:
        """Take all its state away."""
        for local in reversed(self.locals):
            local.leave()

    __enter__, __exit__ = enter, leave


class Processes:
    """The processes of one run.

    Before it runs a rank, a back end sets `running`, and calls `switch` if `in_use` is true. So
    a run in which no rank has a local pays almost nothing. With `on_demand`, `in_use` stays false,
    and the program itself calls `switch` before any of the user's code runs.
    """

    __slots__ = ("_by_rank", "_current", "_kinds", "findings", "in_use", "on_demand", "running")

    def __init__(self, findings: Findings) -> None:
        self.running: int | None = None
        self.in_use = self.on_demand = False
        self.findings = findings  # for warnings about state that could not be kept apart
        self._kinds: list[Kind] = []
        self._by_rank: dict[int, Process] = {}
        self._current: Process | None = None

    def switch(self) -> Process:
        """Make the process of the running rank the current one, and return it."""
        rank = self.running
        assert rank is not None
        process = self._by_rank.get(rank)
        if process is None or process is not self._current:
            self.leave()
            if process is None:
                process = self._by_rank[rank] = Process(*(kind(rank) for kind in self._kinds))
            self.in_use, self._current = not self.on_demand, process
            process.enter()
        return process

    def add_to_all(self, kind: Kind) -> None:
        """Give every rank a local of this kind, from now on."""
        self.leave()
        self.in_use = not self.on_demand
        self._kinds.append(kind)
        for rank, process in self._by_rank.items():
            process.locals.append(kind(rank))
        if self.running is not None:
            self.switch()

    def end(self, rank: int) -> None:
        """Forget a rank's process, so that its memory can be freed."""
        self.leave()
        self._by_rank.pop(rank, None)

    def leave(self) -> None:
        """Put back the state from outside the run."""
        if self._current is not None:
            self._current.leave()
            self._current = None


class Attributes:
    """A local for some attributes of one object, such as `sys.argv`."""

    def __init__(self, owner: Any, **values: Any) -> None:
        self.owner, self.values = owner, values

    def enter(self) -> None:
        """Exchange the values that are kept here with the object's."""
        owner, values = self.owner, self.values
        for name, value in values.items():
            values[name] = getattr(owner, name)
            setattr(owner, name, value)

    leave = enter


def wrapped(module: ModuleType, names: Iterable[str], wrap: Callable[[Any], Any]) -> Attributes:
    """A local that replaces some functions of a module. They can still be pickled by name."""
    functions = {name: wrap(getattr(module, name)) for name in names}
    for each in functions.values():
        each.__module__ = module.__name__
    return Attributes(module, **functions)


class SysState:
    """A local for the parts of `sys` that each rank of a script has. `Attributes` is slower."""

    def __init__(self, argv: list[str], path: list[str], *streams: Any) -> None:
        self.values = argv, path, *streams

    def enter(self) -> None:
        """Exchange the values that are kept here with those of `sys`."""
        others = sys.argv, sys.path, sys.stdin, sys.stdout, sys.stderr
        sys.argv, sys.path, sys.stdin, sys.stdout, sys.stderr = self.values
        self.values = others

    leave = enter


class Entries:
    """A local for some entries of a dict. An entry that is not there counts too."""

    _ABSENT = object()

    def __init__(self, table: dict[str, Any]) -> None:
        self.table = table
        self.values: dict[str, Any] = {}

    def include(self, name: str) -> None:
        """Make one more entry private, while this local is in place."""
        self.values.setdefault(name, self.table.get(name, self._ABSENT))

    def enter(self) -> None:
        """Exchange the values that are kept here with the dict's."""
        for name, value in self.values.items():
            self.values[name] = self.table.pop(name, self._ABSENT)
            if value is not self._ABSENT:
                self.table[name] = value

    leave = enter
