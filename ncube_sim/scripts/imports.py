"""Which modules each rank of a script gets its own copy of.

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
from contextlib import ExitStack
from importlib.machinery import ExtensionFileLoader, ModuleSpec, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from ncube_sim.process.clocks import dates
from ncube_sim.process.code.modules import NEVER_MPI, OUR_PACKAGES, ImportRule, place_of_module
from ncube_sim.process.output.library_logging import forwarded_records
from ncube_sim.scripts.mpi.environment import on_first_import
from ncube_sim.scripts.mpi.refusals import needs_real_mpi
from ncube_sim.scripts.rank import current, running
from ncube_sim.scripts.replacements import on_import
from ncube_sim.source import source_lines
from ncube_sim.source.reachable import is_installed, is_library_file

_IMPORTS_MPI4PY = re.compile(rb"(?m)(^|[;:])\s*(from|import)\s+([\w.]+\s*,\s*)*mpi4py\b")
_STANDARD = sysconfig.get_path("stdlib")
_MPI_LIBRARIES = (b"libmpi.", b"libmpich.", b"msmpi.dll", b"\0mpi4py.MPI\0")


class ScriptImports(ImportRule):
    """The rule for one run, and a replacement for `__import__` that applies the rest of it."""

    def __init__(self, seed: int, run: ExitStack) -> None:
        super().__init__()
        self.seed, self.run = seed, run
        self.private["__worker__"] = None
        self.python_import = builtins.__import__
        self.private["__main__"], self.hidden["__main__"] = None, sys.modules["__main__"]

    def is_private(self, name: str, spec: ModuleSpec | None) -> bool:
        package = name.partition(".")[0]
        if running() is None or package in NEVER_MPI:
            return False
        if package == "mpi4py":
            current().reporter.not_simulated(f"{name} is not simulated")
            raise ModuleNotFoundError(f"{name} is not simulated", name=name)
        if spec is None:
            return False
        place = place_of_module(spec)
        if isinstance(spec.loader, ExtensionFileLoader):
            _refuse_real_mpi(name, place)
        if spec.origin and not isinstance(spec.loader, SourceFileLoader):
            return False
        if not is_installed(place):
            return package in self.hidden or not place.startswith(_STANDARD)
        has_source = isinstance(spec.loader, SourceFileLoader)
        return has_source and bool(_IMPORTS_MPI4PY.search(Path(place).read_bytes()))

    def execute(self, module: ModuleType, code: CodeType) -> None:
        """A private package also gets, as attributes, its submodules that all ranks share."""
        self._make_importers_private(module.__name__)
        for name, shared in list(sys.modules.items()) if hasattr(module, "__path__") else ():
            parent, _, child = name.rpartition(".")
            if parent == module.__name__:
                setattr(module, child, shared)
        rank, file = current(), code.co_filename
        is_users = not (is_installed(file) or file.startswith(_STANDARD))
        if is_users:
            module.__file__ = source_lines.seen_at(file)
        importing = rank.python.is_importing
        rank.python.is_importing = importing and not is_users
        charges = is_users and not rank.core.stopwatch.is_running
        if charges:
            rank.core.stopwatch.start()
        try:
            super().execute(module, code)
        finally:
            rank.python.is_importing = importing
            if charges:
                rank.core.stopwatch.stop()

    def import_(
        self,
        name: str,
        globals: Mapping[str, Any] | None = None,
        locals: Mapping[str, Any] | None = None,
        fromlist: Sequence[str] | None = (),
        level: int = 0,
    ) -> Any:
        """As `__import__`. Of an import, only the user's own modules are charged."""
        rank = running()
        if rank is None:
            return self.python_import(name, globals, locals, fromlist, level)
        if globals and globals is locals:
            self._note_module(globals)
        from_private = (globals or {}).get("__name__") in self.private
        package = "" if level else name.partition(".")[0]
        if package == "mpi4py" and (name == "mpi4py.MPI" or "MPI" in (fromlist or ())):
            on_first_import(rank)
        if package == "logging" and from_private:
            self._hide_shared_logging()
        elif name == package == "logging" and name in self.hidden:
            return self.hidden[name]
        importing, rank.python.is_importing = rank.python.is_importing, True
        try:
            module = rank.core.stopwatch.untimed(
                self.python_import, name, globals, locals, fromlist, level
            )
        finally:
            rank.python.is_importing = importing
        if from_private and not importing:
            on_import(rank, package, self.seed)
        full = module.__name__ if level else name
        taken = [full, module.__name__, *(f"{full}.{each}" for each in fromlist or ())]
        for each in taken:
            self._bind_to_its_packages(each)
        if not from_private and not self.private.keys().isdisjoint(taken):
            self._make_importers_private(full)
        if name == "__main__" and globals is locals and _is_of_a_package(globals):
            self._make_importers_private("")  # it keeps this rank's script, as dill does
        return dates.MODULE if from_private and module is datetime else module

    def _bind_to_its_packages(self, name: str) -> None:
        """Python sets `package.module` only at the first import, which may be another rank's."""
        parent, _, child = name.rpartition(".")
        if hasattr(sys.modules.get(parent), "__path__") and sys.modules.get(name):
            vars(sys.modules[parent]).setdefault(child, sys.modules[name])
        if parent:
            self._bind_to_its_packages(parent)

    def _note_module(self, names: Mapping[str, Any]) -> None:
        """A file of the user's is private even if another finder loads it, as pytest's does."""
        spec = names.get("__spec__")
        if spec and spec.has_location and spec.name.partition(".")[0] not in OUR_PACKAGES:
            is_running = getattr(sys.modules.get(spec.name), "__dict__", None) is names
            if is_running and not is_library_file(spec.origin):
                self.private.setdefault(spec.name, None)

    def _make_importers_private(self, name: str) -> None:
        """A module that imports a private one refers to one rank's copy, so it is private too."""
        if name.partition(".")[0] in (*self.hidden, "mpi4py"):
            return
        frame = inspect.currentframe()
        while frame:
            spec = frame.f_globals.get("__spec__") if frame.f_code.co_name == "<module>" else None
            if spec and isinstance(spec.loader, SourceFileLoader):
                self.private.setdefault(spec.name, spec)
            frame = frame.f_back

    def _hide_shared_logging(self) -> None:
        """Take it out of `sys.modules`, so that the rank imports a copy of its own."""
        shared = sys.modules.get("logging")
        if "logging" not in self.hidden:
            self.run.enter_context(forwarded_records())
        if "logging" not in self.private or shared is self.hidden.get("logging"):
            for name in [each for each in sys.modules if each.partition(".")[0] == "logging"]:
                self.hidden[name] = sys.modules.pop(name)


def _is_of_a_package(names: Mapping[str, Any] | None) -> bool:
    spec = (names or {}).get("__spec__")
    return bool(spec and spec.has_location and is_installed(spec.origin))


def _refuse_real_mpi(name: str, path: str) -> None:
    with open(path, "rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as image:
        linked = any(image.find(library) >= 0 for library in _MPI_LIBRARIES)
    if linked:
        cause = needs_real_mpi(name.partition(".")[0], f"{name} is compiled against one")
        current().reporter.not_simulated(cause)
        current().halt(cause)
