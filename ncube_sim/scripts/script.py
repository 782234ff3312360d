"""A script as a node program, and all that is put in place while it runs."""

import atexit
import builtins
import importlib
import os
import shlex
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial, wraps
from importlib.machinery import FrozenImporter, ModuleSpec
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, NamedTuple

from ncube_sim.backends.runs import Controls, Run
from ncube_sim.errors import ProgramError
from ncube_sim.inputs.text import read_text
from ncube_sim.node.node import Node
from ncube_sim.process import clocks
from ncube_sim.scripts.imports import Importer
from ncube_sim.scripts.mpi.messages.misuse import note_pending
from ncube_sim.scripts.mpi.package import stand_in_modules
from ncube_sim.scripts.process import Outside, Process
from ncube_sim.scripts.rank import Rank, Turn, running
from ncube_sim.source import source_lines


class Exit(NamedTuple):
    """A rank's `sys.exit` with a failure. The other ranks go on, as under `mpiexec`."""

    status: int
    message: str


class Script:
    """Called with a node, it gives that rank's coroutine. `module` is the name given to `-m`."""

    def __init__(
        self, path: Path, module: str | None = None, tagged: bool = False, draws: bool = False
    ) -> None:
        self.path, self.module, self.tagged = path, module, tagged
        self.__name__, self.__doc__ = module or path.stem, None
        self._draws = draws  # read by the random streams
        self._around = self._session  # and this by the simulator
        self._run: tuple[Outside, CodeType] | None = None

    async def __call__(self, node: Node, args: str = "") -> Exit | None:
        assert self._run is not None
        rank = Rank(node, self._body)
        rank.process = Process(
            rank, self._run[0], [str(self.path), *shlex.split(args)], self.tagged
        )
        return await rank.play()  # type: ignore[no-any-return]

    def _body(self) -> Exit | None:
        rank: Any = Turn.rank
        assert self._run is not None
        main = sys.modules["__main__"] = rank.process.modules.own["__main__"] = ModuleType(
            "__main__"
        )
        main.__file__, main.__builtins__ = os.path.abspath(self.path), builtins  # type: ignore[attr-defined]
        if self.module:
            main.__package__ = self.module.rpartition(".")[0]
            main.__spec__ = ModuleSpec(self.module, None, origin=main.__file__)
        rank.resume()
        try:
            if main.__package__:
                importlib.import_module(main.__package__)
            exec(self._run[1], vars(main))
        except SystemExit as stop:
            return _exit(rank, stop)
        finally:
            while rank.process.at_exit and not rank.stopped:
                rank.process.at_exit.pop()()
            rank.pause()
            note_pending(rank)
            rank.process.finish()
        return None

    @contextmanager
    def _session(self, controls: Controls) -> Iterator[None]:
        """Our mpi4py, clocks and imports, until the run ends."""
        code, importer = source_lines.compiled(read_text(self.path), self.path), Importer()
        self._run = Outside(importer, sys.stdin, sys.stdout, sys.stderr, os.getcwd()), code
        folder = os.getcwd() if self.module else str(self.path.resolve().parent)
        finders = [*sys.meta_path]
        finders.insert(finders.index(FrozenImporter) + 1, importer)
        changes = [
            *clocks.replacements(repeatable=controls.compute == "none"),
            *((sys, name, getattr(sys, name)) for name in ("argv", "stdin", "stdout", "stderr")),
            (sys, "path", [folder, *sys.path]),
            (sys, "meta_path", finders),
            (builtins, "__import__", importer.hook),
            (os, "chdir", _changing_folder(os.chdir)),
            (atexit, "register", _registering(atexit.register)),
            (Turn, "thread", threading.get_ident()),
            (Turn, "rank", None),
        ]
        with ExitStack() as stack:
            stack.enter_context(_standing_in(stand_in_modules(), folder))
            for owner, name, value in changes:
                stack.callback(setattr, owner, name, getattr(owner, name))
                setattr(owner, name, value)
            stack.callback(setattr, self, "_run", None)
            stack.callback(_end_last_turn)
            importlib.invalidate_caches()
            yield


def _end_last_turn() -> None:
    if Turn.rank is not None:
        Turn.rank.process.leave()


@contextmanager
def _standing_in(modules: dict[str, ModuleType], folder: str) -> Iterator[None]:
    """Hide the real mpi4py, if it is loaded, and what the caller has imported from the folder."""

    def is_hidden(name: str, module: Any) -> bool:
        package = name.partition(".")[0]
        start, file = os.path.join(folder, package), getattr(module, "__file__", None) or ""
        beside = file == f"{start}.py" or file.startswith(start + os.sep)
        return package == "mpi4py" or (beside and package not in ("__main__", "ncube_sim"))

    hidden = {name: each for name, each in list(sys.modules.items()) if is_hidden(name, each)}
    for name in hidden:
        del sys.modules[name]
    sys.modules.update(modules)
    try:
        yield
    finally:
        for name in modules:
            sys.modules.pop(name, None)
        sys.modules.update(hidden)


def _changing_folder(change: Callable[[Any], None]) -> Callable[[Any], None]:
    @wraps(change)
    def chdir(path: Any) -> None:
        change(path)
        rank: Any = running()
        if rank is not None and not rank.in_library:
            rank.process.folder = os.getcwd()

    return chdir


def _registering(register: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(register)
    def at_exit(function: Callable[..., Any], *arguments: Any, **named: Any) -> Any:
        rank: Any = running()
        if rank is None or sys._getframe(1).f_globals["__name__"] not in rank.process.modules.own:
            return register(function, *arguments, **named)
        rank.process.at_exit.append(partial(function, *arguments, **named))
        return function

    return at_exit


def _exit(rank: Rank, stop: SystemExit) -> Exit | None:
    if not stop.code:
        return None
    if not isinstance(stop.code, int):
        print(stop.code, file=sys.stderr)
    status = int(stop.code) if isinstance(stop.code, int) else 1
    where = next(iter(source_lines.users_places(source_lines.raised_in(stop))), "?")
    ended = Exit(status, f"{where}: rank {rank.node.rank} exited with status {status}")
    rank.notes.append(ended.message)
    return ended


def check_exits(run: Run) -> None:
    """Fail, with its status, if some rank exited with a failure."""
    if exits := [each for each in run.values if each is not None]:
        run.warnings[:] = [each for each in run.warnings if "exited with status" not in each]
        more = f", and {len(exits) - 1:,} more ranks failed too" * (len(exits) > 1)
        error = ProgramError(exits[0].message + more)
        error.status = exits[0].status % 256 or 1
        raise error
