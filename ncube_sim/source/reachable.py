"""What a function depends on: its code, and the code and values that its names lead to."""

import inspect
import os
import re
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, partial
from itertools import pairwise
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
_MOST_ITEMS = 100  # a longer container is data


def reachable(function: Any, library: str | None = None) -> Iterator[Any]:
    """Each code object and value once, in a fixed order.

    Only one library is entered: the one that is named, or else the function's own.
    """
    home = library or _package(getattr(unwrapped(function), "__module__", None))
    pending: list[tuple[Any, tuple[str, ...]]] = [(function, ())]
    seen: dict[Any, Any] = {}  # it keeps the values alive, so that no id is used twice
    while pending:
        value, names = pending.pop()
        key = id(value), names if isinstance(value, ModuleType) else ()
        if key in seen and not isinstance(value, int | float | str | bytes | None):
            continue
        seen[key] = value
        yield value
        if isinstance(value, FunctionType):
            names = tuple(name for code in bodies(value.__code__) for name in code.co_names)
        pending += ((each, names) for each in _parts(value, names, home))


def unwrapped(function: Any) -> Any:
    """The plain function inside partials and compiled kernels."""
    while isinstance(function, partial):
        function = function.func
    return getattr(function, "py_func", function)


def _parts(value: Any, names: tuple[str, ...], home: str) -> list[Any]:
    if isinstance(value, ModuleType):
        own = vars(value) if _is_own(value.__name__, home) else {}
        return [own[name] for name in names if name in own]
    if isinstance(value, FunctionType):
        return _used_by(value, names) if _is_own(value.__module__, home) else []
    if isinstance(value, type):
        members = vars(value).values() if _is_own(value.__module__, home) else ()
        return [each for each in members if inspect.isroutine(each)]
    if isinstance(value, partial):
        return [value.func, *value.args, *value.keywords.values()]
    if isinstance(value, tuple | list | dict) and len(value) <= _MOST_ITEMS:
        return list(value.values() if isinstance(value, dict) else value)
    inner = (inspect.getattr_static(value, name, None) for name in ("py_func", "__wrapped__"))
    return [each for each in inner if isinstance(each, FunctionType)] + (
        [value.__func__] if isinstance(value, staticmethod | classmethod | MethodType) else []
    )


def _used_by(function: FunctionType, names: tuple[str, ...]) -> list[Any]:
    used: list[Any] = list(bodies(function.__code__))
    used += [function.__globals__[name] for name in names if name in function.__globals__]
    used += [*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # it is not filled yet
            used.append(cell.cell_contents)
    return used


def bodies(code: CodeType) -> Iterator[CodeType]:
    """The code, and that of the functions and comprehensions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from bodies(constant)


def _package(module: str | None) -> str:
    return (module or "").partition(".")[0]


def _is_own(module: str | None, home: str) -> bool:
    package = _package(module)
    return package == home or not is_library(package)


@cache
def is_library(package: str) -> bool:
    """Is the package installed, or part of Python or of the simulator?"""
    file = getattr(sys.modules.get(package), "__file__", None) or ""
    return package in (*sys.builtin_module_names, "ncube_sim") or is_library_file(file)


@cache
def is_library_file(path: str) -> bool:
    """Does the file belong to Python, or to an installed package?"""
    return path.startswith(_LIBRARIES) or is_installed(path)


@cache
def is_installed(path: str) -> bool:
    """Does it lie in `site-packages`, or has an installer put its package somewhere else?"""
    if "site-packages" in path or "dist-packages" in path:
        return True
    parts = [Path(path), *Path(path).parents] if os.path.isabs(path) else []
    return any(part.name in _installed_in(folder) for part, folder in pairwise(parts))


@cache
def _installed_in(folder: Path) -> set[str]:
    """The files and folders that pip has recorded there, as it does with `--target`."""
    names = set()
    with suppress(OSError):
        for record in folder.glob("*.dist-info/RECORD"):
            names |= set(re.findall(r"(?m)^[^/,]+", record.read_text("utf-8", "replace")))
    return names
