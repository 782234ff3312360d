"""The modules that a process has imported for itself, as a local, and their finder."""

import os
import sys
from abc import ABC, abstractmethod
from collections.abc import Sequence
from copy import copy
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import CodeType, ModuleType

OUR_PACKAGES = ("ncube_sim", "ncube_programs", "ncube_configs", "ncube_examples")
NEVER_MPI = ("numpy", "scipy", "matplotlib", "pandas", "numba", "llvmlite", "PIL")


class ImportRule(ABC):
    """Says which modules are private. The processes that follow it each import their own copy."""

    def __init__(self) -> None:
        self.private: dict[str, ModuleSpec | None] = {}
        self.hidden: dict[str, ModuleType] = {}  # the shared modules whose names those have taken
        self.searched: dict[str, list[str]] = {}  # the folders in which each was looked for
        self.code: dict[str, CodeType] = {}  # by file, so that each is compiled once

    @abstractmethod
    def is_private(self, name: str, spec: ModuleSpec | None) -> bool:
        """Is this module one of them? `spec` is None if no file has been found for it."""

    def execute(self, module: ModuleType, code: CodeType) -> None:
        """Run the top level of a private module."""
        exec(code, vars(module))


class Modules:
    """One process's own entries of `sys.modules`."""

    def __init__(self, rule: ImportRule) -> None:
        self.rule = rule
        self.own: dict[str, ModuleType] = {}  # as they were when the process last left
        if _Finder not in sys.meta_path:
            sys.meta_path.insert(sys.meta_path.index(PathFinder), _Finder)

    def enter(self) -> None:
        """Put them in place, and import by this process's rule."""
        sys.modules.update(self.own)
        self.outer_rule, _Finder.rule = _Finder.rule, self.rule

    def leave(self) -> None:
        """Take them away, with those that have been imported since `enter`."""
        _Finder.rule, hidden = self.outer_rule, self.rule.hidden
        for name in self.rule.private:
            module = sys.modules.pop(name, None)
            if module is not None and module is not hidden.get(name):
                self.own[name] = module
        sys.modules.update(hidden)


class _Finder:
    """An entry of `sys.meta_path`. It finds only the private modules of the current rule."""

    rule: ImportRule | None = None

    @classmethod
    def find_spec(
        cls, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if cls.rule is None or name.partition(".")[0] in OUR_PACKAGES:
            return None
        spec, folders = cls.rule.private.get(name), list(path or sys.path)
        if spec is None or cls.rule.searched.get(name, folders) != folders:
            spec = PathFinder.find_spec(name, path, target)
            if not cls.rule.is_private(name, spec) or spec is None:
                return None
            cls.rule.private[name], cls.rule.searched[name] = spec, folders
        own = copy(spec)
        if isinstance(spec.loader, SourceFileLoader):
            own.loader = _Loader(name, spec.loader.path)
            own.submodule_search_locations = copy(spec.submodule_search_locations)
        return own


class _Loader(SourceFileLoader):
    """It reads the source, since Python's cache misses an edit that keeps the size and time."""

    def exec_module(self, module: ModuleType) -> None:
        if (rule := _Finder.rule) is None:
            return super().exec_module(module)
        if self.path not in rule.code:
            rule.code[self.path] = self.source_to_code(self.get_data(self.path), self.path)
        return rule.execute(module, rule.code[self.path])


def lies_in(folder: str | os.PathLike[str], name: str, file: str) -> bool:
    """Is `file` where Python finds the module of that name, if it searches `folder`?"""
    top = name.partition(".")[0]
    start = os.path.join(folder, top)
    inside = file == f"{start}.py" or (file + os.sep).startswith(start + os.sep)
    return inside and top not in ("__main__", *OUR_PACKAGES)


def place_of_module(spec: ModuleSpec) -> str:
    """Its file, or its folder if it is a package without `__init__.py`."""
    return spec.origin or next(iter(spec.submodule_search_locations or ()), "")


def imported_from(folder: str | os.PathLike[str]) -> dict[str, str]:
    """The file of each module that has been imported from the folder, by the module's name."""
    files = {name: getattr(each, "__file__", None) for name, each in list(sys.modules.items())}
    return {name: file for name, file in files.items() if file and lies_in(folder, name, file)}
