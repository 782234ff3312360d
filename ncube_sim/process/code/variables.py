"""The module-level variables of a coroutine program, as a local."""

import dis
import inspect
import pickle
from collections.abc import Iterable
from contextlib import suppress
from copy import deepcopy
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

from ncube_sim.source.reachable import bodies, is_library, reachable, unwrapped
from ncube_sim.source.source_lines import Line

_UNSET = object()
_LARGE_BYTES = 10_000
_IMMUTABLE = int | float | complex | str | bytes | range | None


class Variable:
    """A name in a module's globals, or an attribute of a class or a function. `line` uses it."""

    def __init__(self, owner: Any, name: str, line: Line) -> None:
        self.owner, self.name, self.line = owner, name, line

    def __str__(self) -> str:
        return self.name if isinstance(self.owner, dict) else f"{self.owner.__name__}.{self.name}"

    def get(self) -> Any:
        """Its present value."""
        if isinstance(self.owner, FunctionType):
            return getattr(self.owner, self.name)
        names = self.owner if isinstance(self.owner, dict) else vars(self.owner)
        return names.get(self.name, _UNSET)

    def set(self, value: Any) -> None:
        """Give it a value, or delete it if the value is `_UNSET`."""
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
    """The variables that some functions can reach and could change, outside libraries."""

    def __init__(self, functions: Iterable[Any]) -> None:
        found = [value for each in functions for value in reachable(each)]
        own = [each for each in found if _is_users(each)]
        own_functions = [each for each in own if isinstance(each, FunctionType)]
        uses = _uses(each.__code__ for each in own_functions)
        spaces = [each.__globals__ for each in own_functions]
        spaces += [vars(each) for each in own if isinstance(each, ModuleType)]
        owners = {id(each): each for each in (*spaces, *filter(inspect.isclass, own))}
        # These are code, so a copy of a value keeps referring to them.
        self._code = {id(each): each for each in (_UNSET, *found) if not _is_data(each)}
        self.latest: Values = {}  # the copies that the latest run got, as it left them
        self.all: list[Variable] = []
        for owner in owners.values():
            for name, use in uses.items():
                variable = Variable(owner, name, use.line)
                if self._can_change(variable, use.stores):
                    self.all.append(variable)
        for each in own_functions:
            if any(isinstance(default, list | dict | set) for default in each.__defaults__ or ()):
                line = each.__code__.co_filename, each.__code__.co_firstlineno
                self.all.append(Variable(each, "__defaults__", line))

    def _can_change(self, variable: Variable, stored: bool) -> bool:
        value = variable.get()
        if value is _UNSET:
            return stored and isinstance(variable.owner, dict)
        if isinstance(value, _IMMUTABLE) or not _is_data(value):
            return stored and isinstance(variable.owner, dict) | isinstance(value, _IMMUTABLE)
        return True

    def fresh_copies(self) -> Values:
        """Copies of all, for one run. A large value that the last run left alone is not copied."""
        for variable, value in self.latest.items():
            before = fingerprint(variable.get())
            if len(before) > _LARGE_BYTES and before == fingerprint(value):
                self.all.remove(variable)
        try:
            self.latest = self.copy(values_of(self.all))
        except Exception:  # a file or a lock, for example, which all runs must then share
            self.all = list(filter(self._can_be_copied, self.all))
            self.latest = self.copy(values_of(self.all))
        return self.latest

    def _can_be_copied(self, variable: Variable) -> bool:
        with suppress(Exception):
            return bool(self.copy(values_of([variable])))
        return False

    def copy(self, values: Values) -> Values:
        """Deep copies of the values of some variables."""
        return dict(zip(values, deepcopy(list(values.values()), dict(self._code)), strict=True))


class OwnValues:
    """A process's own values of some variables."""

    def __init__(self, values: Values) -> None:
        self.values = values

    def enter(self) -> None:
        """Exchange the values that are kept here with those of the variables."""
        for variable, value in self.values.items():
            self.values[variable] = variable.get()
            variable.set(value)

    leave = enter


def values_of(variables: Iterable[Variable]) -> Values:
    """Their present values."""
    return {each: each.get() for each in variables}


def fingerprint(value: Any) -> bytes:
    """Bytes that are equal for equal values."""
    try:
        return pickle.dumps(value)
    except Exception:
        return repr(getattr(value, "__dict__", value)).encode()


def _is_users(value: Any) -> bool:
    if not isinstance(value, ModuleType | FunctionType | type):
        return False
    module = value.__name__ if isinstance(value, ModuleType) else value.__module__ or ""
    package = module.partition(".")[0]
    return package != "ncube_programs" and not is_library(package)


def _is_data(value: Any) -> bool:
    code = inspect.isroutine(unwrapped(value)) or isinstance(value, ModuleType | type | property)
    package = type(value).__module__.partition(".")[0]
    is_internal = package in ("ncube_sim", "ncube_programs", "numba")
    return not (code or type(value) is object or is_internal)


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
