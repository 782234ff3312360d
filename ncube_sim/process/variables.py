"""A coroutine's module-level variables: fresh for each run and, if asked, for each node."""

import dis
import inspect
import pickle
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from copy import deepcopy
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

from ncube_sim.source.reachable import bodies, is_library, reachable, unwrapped
from ncube_sim.source.source_lines import Line

_UNSET = object()
_LARGE_BYTES = 10_000  # a larger value that one run leaves alone is taken for a constant
_FIXED = int | float | complex | str | bytes | range | None


class Variable:
    """A name in a module's globals, or an attribute of a class. `line` is one that uses it."""

    def __init__(self, owner: dict[str, Any] | type, name: str, line: Line) -> None:
        self.owner, self.name, self.line = owner, name, line

    def __str__(self) -> str:
        return self.name if isinstance(self.owner, dict) else f"{self.owner.__name__}.{self.name}"

    def get(self) -> Any:
        """Its present value."""
        names = self.owner if isinstance(self.owner, dict) else vars(self.owner)
        return names.get(self.name, _UNSET)

    def set(self, value: Any) -> None:
        """Bind it, or unbind it."""
        if not isinstance(self.owner, dict):
            setattr(self.owner, self.name, value)
        elif value is _UNSET:
            self.owner.pop(self.name, None)
        else:
            self.owner[self.name] = value


Values = dict[Variable, Any]


class _Use(NamedTuple):
    line: Line
    stores: bool


class Variables:
    """Those that some functions can reach, outside libraries."""

    def __init__(self, functions: Iterable[Any]) -> None:
        found = [value for each in functions for value in reachable(each)]
        own = [each for each in found if _is_users(each)]
        uses = _uses(each.__code__ for each in own if isinstance(each, FunctionType))
        spaces = [each.__globals__ for each in own if isinstance(each, FunctionType)]
        spaces += [vars(each) for each in own if isinstance(each, ModuleType)]
        owners: dict[int, Any] = {
            id(each): each for each in (*spaces, *filter(inspect.isclass, own))
        }
        self._kept = {id(each): each for each in (_UNSET, *found) if not _is_data(each)}
        self.all: list[Variable] = []
        for owner in owners.values():
            for name, use in uses.items():
                variable = Variable(owner, name, use.line)
                if self._can_change(variable, use.stores):
                    self.all.append(variable)
        self.changed_by: dict[Variable, list[int]] = {}  # in the last run with private copies

    def _can_change(self, variable: Variable, stored: bool) -> bool:
        value = variable.get()
        if value is _UNSET:
            return stored and isinstance(variable.owner, dict)
        if isinstance(value, _FIXED) or not _is_data(value):
            return stored and isinstance(variable.owner, dict) | isinstance(value, _FIXED)
        with suppress(Exception):  # a file or a lock
            return bool(self._copy({variable: value}))
        return False

    def _copy(self, values: Values) -> Values:
        return dict(zip(values, deepcopy(list(values.values()), dict(self._kept)), strict=True))

    @contextmanager
    def fresh(self, private: Collection[Variable] = ()) -> Iterator["Turns"]:
        """The block works on copies, and each node on its own of the `private` ones."""
        before = {each: each.get() for each in self.all}
        _bind(self._copy(before))
        turns = Turns(self, private)
        try:
            yield turns
        finally:
            self.changed_by = turns.changers()
            self.all = [each for each in self.all if not _is_constant(before[each], each.get())]
            _bind(before)


class Turns:
    """Puts each node's copies in place for its turn. Node 0 shares with `collect` and `verify`."""

    def __init__(self, variables: Variables, private: Collection[Variable]) -> None:
        self._variables, self._private = variables, private
        self._start: Values | None = None
        self._own: dict[int, Values] = {}
        self._rank = 0

    def enter(self, rank: int) -> None:
        """It is that node's turn."""
        now = self._own[self._rank] = {each: each.get() for each in self._private}
        self._start = self._start or self._variables._copy(now)
        _bind(self._own.get(rank) or self._variables._copy(self._start))
        self._rank = rank

    def changers(self) -> dict[Variable, list[int]]:
        """The nodes that have left each variable changed."""
        self.enter(0)
        start = self._start or {}
        return {
            each: [rank for rank, own in self._own.items() if _bytes(own[each]) != _bytes(first)]
            for each, first in start.items()
        }


def _bind(values: Values) -> None:
    for variable, value in values.items():
        variable.set(value)


def _bytes(value: Any) -> bytes:
    try:
        return pickle.dumps(value)
    except Exception:
        return repr(getattr(value, "__dict__", value)).encode()


def _is_constant(before: Any, after: Any) -> bool:
    return len(packed := _bytes(before)) > _LARGE_BYTES and packed == _bytes(after)


def _is_users(value: Any) -> bool:
    if not isinstance(value, ModuleType | FunctionType | type):
        return False
    module = value.__name__ if isinstance(value, ModuleType) else value.__module__ or ""
    package = module.partition(".")[0]
    return package != "ncube_programs" and not is_library(package)


def _is_data(value: Any) -> bool:
    code = inspect.isroutine(unwrapped(value)) or isinstance(value, ModuleType | type | property)
    package = type(value).__module__.partition(".")[0]
    return not (code or type(value) is object or package in ("ncube_sim", "ncube_programs"))


def _uses(codes: Iterable[CodeType]) -> dict[str, _Use]:
    """For each name, a line that binds it, or else the first that reads it."""
    uses: dict[str, _Use] = {}
    for code in (body for each in codes for body in bodies(each)):
        for step in dis.get_instructions(code):
            if step.opname.endswith(("_GLOBAL", "_ATTR", "_METHOD")) and step.positions:
                stores = step.opname.startswith("STORE")
                if step.argval not in uses or stores > uses[step.argval].stores:
                    line = code.co_filename, step.positions.lineno or code.co_firstlineno
                    uses[step.argval] = _Use(line, stores)
    return {name: use for name, use in uses.items() if not name.startswith("__")}
