"""Hearing of each path that Python is about to use.

Python's audit hook reports most uses. It leaves out questions such as `os.path.exists`, so those
functions are replaced. What a compiled library or another process does is not heard.
"""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from enum import Enum, auto
from functools import cache, wraps
from typing import Any

from ncube_sim.process.process import Process, wrapped


class Use(Enum):
    """What is about to be done with a path."""

    ASK = auto()  # whether it exists, for example
    READ = auto()
    LIST = auto()
    CHANGE = auto()  # that includes making it, and removing a file
    OVERWRITE = auto()
    MOVE = auto()  # or remove a folder; that concerns all that lies below it


Listener = Callable[[Use, str], None]  # the path is absolute

# For each audit event, the uses of its first arguments.
_USES = {
    **dict.fromkeys(["os.chdir", "os.chmod", "os.utime", "os.link"], (Use.READ,)),
    **dict.fromkeys(["os.listdir", "os.scandir", "os.rmdir"], (Use.LIST,)),
    **dict.fromkeys(["os.mkdir", "os.remove", "os.truncate", "sqlite3.connect"], (Use.CHANGE,)),
    "shutil.rmtree": (Use.MOVE,),
    **dict.fromkeys(["os.rename", "shutil.move"], (Use.MOVE, Use.MOVE)),
    "shutil.copyfile": (Use.READ, Use.OVERWRITE),
}
_EVENTS = {*_USES, "open", "os.system", "subprocess.Popen"}
_QUESTIONS = {os: ("stat", "lstat", "access"), os.path: ("exists", "lexists", "isfile", "isdir")}

_listeners: list[Listener] = []
_telling = threading.local()  # a listener does not hear of its own uses


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Tell the listener of each use in the block."""
    _install_hook()
    questions = [wrapped(module, names, _heard) for module, names in _QUESTIONS.items()]
    _listeners.append(listener)
    try:
        with Process(*questions):
            yield
    finally:
        _listeners.remove(listener)


@cache
def _install_hook() -> None:
    sys.addaudithook(_hear)


def _heard(question: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(question)
    def asking(path: Any, *more: Any, **named: Any) -> Any:
        _tell(Use.ASK, path)
        return question(path, *more, **named)

    return asking


def _hear(event: str, arguments: tuple[Any, ...]) -> None:
    if not _listeners or event not in _EVENTS:
        return
    if event == "open":
        path, _, flags = arguments
        written = Use.OVERWRITE if flags & os.O_TRUNC and not flags & os.O_EXCL else Use.CHANGE
        _tell(written if flags & (os.O_WRONLY | os.O_RDWR) else Use.READ, path)
    elif event in ("os.system", "subprocess.Popen"):
        for word in _words(arguments[0 if event == "os.system" else 1]):
            _tell(Use.READ, word)
    elif not _is_search_for_modules():
        for use, path in zip(_USES[event], arguments, strict=False):
            _tell(use, "." if path is None else path)


def _words(command: Any) -> list[str]:
    parts = [command] if isinstance(command, str | bytes | os.PathLike) else command
    return [word.strip("'\"<>") for part in parts for word in os.fsdecode(part).split()]


def _is_search_for_modules() -> bool:
    """Python lists each folder on `sys.path`, but reads none of the data there."""
    caller = sys._getframe(1).f_back
    return caller is not None and "importlib" in caller.f_globals.get("__name__", "")


def _tell(use: Use, path: Any) -> None:
    if getattr(_telling, "is_on", False):
        return
    name = None
    with suppress(OSError, TypeError, ValueError):  # a file descriptor, or no valid path
        name = os.path.abspath(os.fsdecode(path))
    if name is not None and "\0" not in name:
        _telling.is_on = True
        try:
            for listener in _listeners:
                listener(use, name)
        finally:
            _telling.is_on = False
