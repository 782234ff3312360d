"""Which modules each rank gets its own copy of, and importing them at little cost.

Those are the user's own, any pure-Python module that imports mpi4py or another such module, and
`logging` for a script that uses it.
"""

import builtins
import datetime
import inspect
import mmap
import re
import sys
import sysconfig
from collections.abc import Mapping, Sequence
from importlib.machinery import ExtensionFileLoader, ModuleSpec, PathFinder, SourceFileLoader
from types import CodeType, ModuleType
from typing import Any

from ncube_sim.process import dates
from ncube_sim.scripts.rank import current, running

IMPORTS_MPI4PY = re.compile(rb"(?m)(^|[;:])\s*(from|import)\s+([\w.]+\s*,\s*)*mpi4py\b")

_STANDARD = sysconfig.get_path("stdlib")
_INSTALLED = re.compile(r"[/\\](site|dist)-packages[/\\]")
_OURS = ("ncube_sim", "ncube_programs", "ncube_configs", "ncube_examples")
_MARKS_OF_MPI = (b"libmpi.", b"libmpich.", b"msmpi.dll", b"\0mpi4py.MPI\0")
_NEVER_MPI = ("numpy", "scipy", "matplotlib", "pandas", "numba", "llvmlite", "PIL")


class Modules:
    """One rank's own entries of `sys.modules`."""

    def __init__(self, importer: "Importer") -> None:
        self.importer = importer
        self.own: dict[str, ModuleType] = {}

    def enter(self) -> None:
        """Put them in place."""
        sys.modules.update(self.own)

    def leave(self) -> None:
        """Put back what they hid."""
        hidden = self.importer.hidden
        for name in self.own:
            if name in hidden:
                sys.modules[name] = hidden[name]
            else:
                sys.modules.pop(name, None)


class Importer:
    """A finder, and a stand-in for `__import__`, during one run."""

    def __init__(self) -> None:
        self.original = builtins.__import__
        self.hidden = {"__main__": sys.modules["__main__"]}  # shared modules that a copy hides
        self.private: dict[str, ModuleSpec | None] = {"__main__": None}
        self.code: dict[str, CodeType] = {}

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        """As a finder: one that makes a rank's own copy, if it should have one."""
        package = name.partition(".")[0]
        if package == "mpi4py" and running():
            current().halt(f"{name} is not simulated")
        if running() is None or package in (*_OURS, *_NEVER_MPI):
            return None
        spec = self.private.get(name) or PathFinder.find_spec(name, path, target)
        if spec is not None and name not in self.private:
            if isinstance(spec.loader, ExtensionFileLoader):
                _refuse_real_mpi(name, spec.loader.path)
            if not (_is_private(spec) or package in self.hidden):
                return None
        if spec is None:
            return None
        self.private[name] = spec
        own = ModuleSpec(name, _Loader(self, spec), origin=spec.origin)  # type: ignore[arg-type]
        own.has_location = spec.has_location
        if spec.submodule_search_locations is not None:
            own.submodule_search_locations = list(spec.submodule_search_locations)
        return own

    def hook(
        self,
        name: str,
        globals: Mapping[str, Any] | None = None,
        locals: Mapping[str, Any] | None = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> Any:
        """As `__import__`. Importing is not charged to the script."""
        rank = running()
        if rank is None:
            return self.original(name, globals, locals, fromlist, level)
        importer, paused = (globals or {}).get("__name__"), rank.pause()
        try:
            if name.partition(".")[0] == "logging" and not level and importer in self.private:
                self._hide_logging()
            module = self.original(name, globals, locals, fromlist, level)
            full = module.__name__ if level else name
            taken = [full, module.__name__, *(f"{full}.{each}" for each in fromlist or ())]
            if importer not in self.private and not self.private.keys().isdisjoint(taken):
                self.adopt_importers(full)
            if module is datetime and importer in self.private:
                return dates.MODULE
            return module
        finally:
            if paused:
                rank.resume()

    def adopt_importers(self, name: str) -> None:
        """The modules that are being imported now hold a rank's own module, so they are its too."""
        if name.partition(".")[0] in (*self.hidden, "mpi4py"):
            return
        frame, own = inspect.currentframe(), _modules().own
        while frame:
            spec = frame.f_globals.get("__spec__") if frame.f_code.co_name == "<module>" else None
            if spec and spec.name not in own and isinstance(spec.loader, SourceFileLoader):
                self.private[spec.name], own[spec.name] = spec, sys.modules[spec.name]
            frame = frame.f_back

    def _hide_logging(self) -> None:
        if "logging" not in _modules().own:
            for name in [each for each in sys.modules if each.partition(".")[0] == "logging"]:
                self.hidden[name] = sys.modules.pop(name)


class _Loader:
    """Runs code that was compiled once for all ranks."""

    def __init__(self, importer: Importer, spec: ModuleSpec) -> None:
        self.importer, self.spec = importer, spec

    def create_module(self, spec: ModuleSpec) -> None:
        """A plain module will do."""

    def exec_module(self, module: ModuleType) -> None:
        name, codes, source = module.__name__, self.importer.code, self.spec.loader
        own, rank = _modules().own, current()
        self.importer.adopt_importers(name)
        own[name] = module
        for other, shared in list(sys.modules.items()) if hasattr(module, "__path__") else ():
            parent, _, child = other.rpartition(".")
            if parent == name:
                setattr(module, child, shared)
        if not isinstance(source, SourceFileLoader):  # a folder without `__init__.py`
            return
        if name not in codes:  # not from Python's cache, which misses a quick edit
            codes[name] = source.source_to_code(source.get_data(source.path), source.path)
        was_paused, rank.in_library = rank.in_library, True
        try:
            exec(codes[name], vars(module))
        except Exception:
            del own[name]
            raise
        finally:
            rank.in_library = was_paused

    def __getattr__(self, name: str) -> Any:
        return getattr(self.spec.loader, name)


def _modules() -> Modules:
    return current().process.modules  # type: ignore[attr-defined, no-any-return]


def _is_private(spec: ModuleSpec) -> bool:
    place = spec.origin or next(iter(spec.submodule_search_locations or ()), "")
    if spec.origin and not isinstance(spec.loader, SourceFileLoader):
        return False
    if not _INSTALLED.search(place):
        return not place.startswith(_STANDARD)
    return isinstance(spec.loader, SourceFileLoader) and bool(
        IMPORTS_MPI4PY.search(spec.loader.get_data(place))
    )


def _refuse_real_mpi(name: str, path: str) -> None:
    with open(path, "rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as image:
        linked = any(image.find(mark) >= 0 for mark in _MARKS_OF_MPI)
    if linked:
        current().halt(f"{name} is compiled against a real MPI, which is not simulated")
