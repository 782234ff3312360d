"""Temporary folders that are deleted even if the process is ended by SIGTERM or SIGHUP."""

import os
import shutil
import signal
import tempfile
import threading
import weakref
from pathlib import Path

PREFIX = "ncube-sim-"

parent: str | None = None  # where they are made; None is the system's temporary folder

_SIGNALS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
_makers: dict[Path, int] = {}  # each folder that exists, with the id of the process that made it


class TemporaryFolder:
    """It is deleted by `remove`, or else when nothing refers to it any more, or at exit."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix=PREFIX, dir=parent)).resolve()
        _makers[self.path] = os.getpid()
        self.remove = weakref.finalize(self, _remove, self.path)
        _exchange_handlers(signal.SIG_DFL, _remove_all_and_end)

    @property
    def is_removed(self) -> bool:
        """Has its removal begun?"""
        return self.path not in _makers


def _remove(path: Path) -> None:
    """A forked child leaves its parent's folders alone."""
    if _makers.pop(path, None) == os.getpid():
        shutil.rmtree(path, ignore_errors=True)
    if not _makers:
        _exchange_handlers(_remove_all_and_end, signal.SIG_DFL)


def _exchange_handlers(old: object, new: object) -> None:
    """A handler of the caller's own stays, and so does `nohup`."""
    if threading.current_thread() is threading.main_thread():
        for number in _SIGNALS:
            if signal.getsignal(number) == old:
                signal.signal(number, new)  # type: ignore[arg-type]


def _remove_all_and_end(number: int, _: object) -> None:
    for path in list(_makers):
        _remove(path)
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
