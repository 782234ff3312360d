"""Runs that are made only for their time, and must leave no output in place of the real run's.

An audit hook hears of each file that Python is about to change. The file is copied first, and put
back when the rehearsal ends.
"""

import io
import os
import re
import shutil
import sys
import tempfile
import threading
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from functools import cache
from pathlib import Path
from typing import Any

from filelock import FileLock

from ncube_sim.errors import ProgramError

# The audit events that change files, and how many of their first arguments are the paths.
_CHANGING = {"open": 1, "os.remove": 1, "os.truncate": 1, "os.mkdir": 1, "os.rename": 2}
_CHANGING |= {"os.rmdir": 1, "sqlite3.connect": 1}
_WRITING = os.O_WRONLY | os.O_RDWR
_CACHES = re.compile(r"__pycache__|[/\\]\.cache[/\\]|\.nb[ic]\b")
_LOCK_SECONDS = 30

_watching = threading.local()


class Changes:
    """The files that one run has touched. `printed` is what a rehearsal would have shown."""

    def __init__(self, stack: ExitStack, undo: bool) -> None:
        self.stack, self.undo = stack, undo
        self.paths: set[Path] = set()
        self.printed = io.StringIO()

    def __bool__(self) -> bool:
        return bool(self.paths or self.printed.tell())

    def before(self, path: Path) -> None:
        """Prepare for a change of `path`."""
        if path in self.paths or _CACHES.search(str(path)):
            return
        if path.exists() and not (path.is_file() or path.is_dir()):  # a device or a pipe
            return
        self.paths.add(path)
        if not path.is_dir():
            self._lock(path)
        if not self.undo:
            return
        if path.is_file():
            copy = Path(self.stack.enter_context(tempfile.TemporaryDirectory()), "copy")
            self.stack.callback(_quietly, shutil.copy2, shutil.copy2(path, copy), path)
        else:
            self.stack.callback(_quietly, os.mkdir if path.is_dir() else _remove, path)

    def _lock(self, path: Path) -> None:
        """Keep other workers' runs off the file, lest a rehearsal undo what they wrote."""
        name = f"ncube-sim-{zlib.crc32(os.fsencode(path)) % 64}.lock"
        with suppress(OSError):  # a timeout is one, and is better than a deadlock
            lock = FileLock(Path(tempfile.gettempdir(), name), _LOCK_SECONDS, is_singleton=True)
            self.stack.enter_context(lock)


def _remove(path: Path) -> None:
    (os.rmdir if path.is_dir() else os.remove)(path)


def _quietly(action: Any, *paths: Any) -> None:
    with suppress(OSError):
        action(*paths)


@cache
def _listen() -> None:
    def hear(event: str, arguments: tuple[Any, ...]) -> None:
        if event not in _CHANGING or (changes := getattr(_watching, "changes", None)) is None:
            return
        if event == "open" and not arguments[2] & _WRITING:
            return
        _watching.changes = None  # the copy is a change too
        try:
            for path in arguments[: _CHANGING[event]]:
                if not isinstance(path, int):
                    with suppress(OSError, ValueError):  # the program's own call will say so
                        changes.before(Path(os.path.realpath(os.fsdecode(path))))
        finally:
            _watching.changes = changes

    sys.addaudithook(hear)


@contextmanager
def watching_files(undo: bool = False) -> Iterator[Changes]:
    """Hold each file that the block changes until its end; with `undo`, then put it back."""
    _listen()
    outer = getattr(_watching, "changes", None)
    try:
        with ExitStack() as stack:
            _watching.changes = changes = Changes(stack, undo)
            try:
                yield changes
            finally:
                _watching.changes = None
    finally:
        _watching.changes = outer


@contextmanager
def rehearsal(warnings: Sequence[str] = ()) -> Iterator[Changes]:
    """The block prints nothing and leaves no file. If it fails, `warnings` join its own."""
    with watching_files(undo=True) as changes, redirect_stdout(changes.printed):
        try:
            yield changes
        except ProgramError as error:
            error.warnings = [*warnings, *error.warnings]
            raise
