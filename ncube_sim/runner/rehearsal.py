"""Runs that are made only for their time, and must leave no output in place of the real run's.

An audit hook hears of each file that Python is about to change. The file is copied first, and put
back when the rehearsal ends.
"""

import io
import logging
import os
import re
import shutil
import sys
import tempfile
import threading
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from functools import cache
from pathlib import Path
from typing import Any

from filelock import FileLock

from ncube_sim.errors import ProgramError
from ncube_sim.program.definition import Program
from ncube_sim.program.user_modules import user_modules
from ncube_sim.source.reachable import unwrapped

# The audit events that change files: how many of their first arguments are paths, and which later
# one is a folder that those are relative to.
_CHANGING: dict[str, tuple[int, int | None]]
_CHANGING = {"open": (1, None), "os.truncate": (1, None), "sqlite3.connect": (1, None)}
_CHANGING |= {"os.remove": (1, 1), "os.rmdir": (1, 1), "os.mkdir": (1, 2)}
_CHANGING |= {"os.rename": (2, 2), "shutil.rmtree": (1, 1)}
_WHOLE_TREES = ("os.rename", "shutil.rmtree")
_STARTING = ("os.system", "subprocess.Popen")
_WRITING = os.O_WRONLY | os.O_RDWR
_CACHES = re.compile(r"__pycache__|[/\\]\.cache[/\\]|\.nb[ic]\b")
_LOCK_SECONDS = 30

_watching: list["Changes | None"] = [None]  # the innermost last


class Changes:
    """The files that one run has touched. `printed` is what a rehearsal would have shown."""

    def __init__(self, stack: ExitStack, undo: bool) -> None:
        self.stack, self.undo = stack, undo
        self.paths: set[tuple[Path, bool]] = set()
        self.printed = io.StringIO()
        self.started_a_program = False
        self.bystanders = set(threading.enumerate()) - {threading.current_thread()}

    def __bool__(self) -> bool:
        return bool(self.paths or self.printed.tell() or self.started_a_program)

    def before(self, path: Path, whole_tree: bool) -> None:
        """Prepare for a change of `path` or, with `whole_tree`, of all below it too."""
        if (path, whole_tree) in self.paths or _CACHES.search(str(path)):
            return
        if path.exists() and not (path.is_file() or path.is_dir()):  # a device or a pipe
            return
        self.paths.add((path, whole_tree))
        if not path.is_dir():
            self._lock(path)
        if not self.undo:
            return
        if path.is_file() or (whole_tree and path.is_dir()):
            copy = Path(self.stack.enter_context(tempfile.TemporaryDirectory()), "copy")
            self.stack.callback(_quietly, _copy_over, _copy_over(path, copy), path)
        elif path.is_dir():
            self.stack.callback(_quietly, os.mkdir, path)
        else:
            self.stack.callback(_quietly, _remove, path, whole_tree)

    def _lock(self, path: Path) -> None:
        """Keep other workers' runs off the file, lest a rehearsal undo what they wrote."""
        name = f"ncube-sim-{zlib.crc32(os.fsencode(path)) % 64}.lock"
        with suppress(OSError):  # a timeout is one, and is better than a deadlock
            lock = FileLock(Path(tempfile.gettempdir(), name), _LOCK_SECONDS, is_singleton=True)
            self.stack.enter_context(lock)


def _remove(path: Path, whole_tree: bool) -> None:
    (os.remove if not path.is_dir() else shutil.rmtree if whole_tree else os.rmdir)(path)


def _copy_over(source: Path, target: Path) -> Path:
    if source.is_file():
        return Path(shutil.copy2(source, target))
    shutil.rmtree(target, ignore_errors=True)
    return shutil.copytree(source, target, symlinks=True)


def _quietly(action: Any, *arguments: Any) -> None:
    with suppress(OSError):
        action(*arguments)


def _hear(event: str, arguments: tuple[Any, ...]) -> None:
    changes = _watching[-1]
    if changes is None or (event not in _CHANGING and event not in _STARTING):
        return
    if threading.current_thread() in changes.bystanders:
        return
    if event in _STARTING:
        changes.started_a_program = True
        return
    count, folder = _CHANGING[event]
    if event == "open" and not arguments[2] & _WRITING:
        return
    if folder is not None and arguments[folder] not in (None, -1):  # a step of `rmtree`
        return
    with _heard_by(None):  # the copy is a change too
        for path in arguments[:count]:
            with suppress(OSError, TypeError, ValueError):  # the program's own call will say so
                changes.before(Path(os.path.realpath(os.fsdecode(path))), event in _WHOLE_TREES)


@cache
def _listen() -> None:
    sys.addaudithook(_hear)


@contextmanager
def _heard_by(changes: Changes | None) -> Iterator[None]:
    _watching.append(changes)
    try:
        yield
    finally:
        _watching.pop()


@contextmanager
def watching_files(undo: bool = False) -> Iterator[Changes]:
    """Hold each file that the block changes until its end; with `undo`, then put it back."""
    _listen()
    with _heard_by(None), ExitStack() as stack, _heard_by(changes := Changes(stack, undo)):
        yield changes


@contextmanager
def rehearsal(program: Program, warnings: list[str] | None = None) -> Iterator[Changes]:
    """The block prints nothing, logs nothing and leaves no file.

    `warnings` are the real run's. They hear of what cannot be undone, and join a failure's own.
    """
    with ExitStack() as stack:
        for file in _open_files(program):
            stack.enter_context(_muted(file))
        stack.callback(logging.disable, logging.root.manager.disable)
        logging.disable()
        changes = stack.enter_context(watching_files(undo=True))
        stack.enter_context(redirect_stdout(changes.printed))
        try:
            yield changes
        except ProgramError as error:
            error.warnings = [*(warnings or ()), *error.warnings]
            raise
    if changes.started_a_program and warnings is not None:
        warnings.append(
            "the reference run started another program, and may have replaced the real run's "
            "files that way; --no-reference skips it"
        )


def _open_files(program: Program) -> set[Any]:
    """Those that the program's modules have opened for writing at their top level."""
    spaces = [getattr(unwrapped(program.main), "__globals__", {})]
    spaces += map(vars, user_modules().values())
    return {
        value
        for space in spaces
        for value in space.values()
        if isinstance(value, io.TextIOWrapper | io.BufferedWriter)
        and not value.closed
        and value.writable()
        and isinstance(getattr(value, "name", None), str | os.PathLike)
        and os.path.isfile(value.name)
    }


@contextmanager
def _muted(file: Any) -> Iterator[None]:
    file.flush()
    with open(os.devnull, "wb") as nowhere:
        real = os.dup(file.fileno())
        os.dup2(nowhere.fileno(), file.fileno())
    try:
        yield
    finally:
        if not file.closed:
            file.flush()
            os.dup2(real, file.fileno())
        os.close(real)
