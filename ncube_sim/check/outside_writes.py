"""Noticing that a run changes a file outside its scratch folder.

An audit hook records each file that Python opens for writing, renames or removes. It cannot see
what a C library or another process does.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from ncube_sim.runner.scratch_folder import ScratchFolder

# The audit events that change files, and how many of their first arguments are paths.
_EVENTS = {"open": 1, "os.truncate": 1, "os.remove": 1, "os.rename": 2, "sqlite3.connect": 1}

_records: list[dict[str, Any]] = []  # for each open block: the paths, with their earlier stamps


@contextmanager
def noting_outside_writes(scratch: ScratchFolder | None, changed: set[str]) -> Iterator[None]:
    """Add to `changed` each file outside the scratch folder that the block leaves changed."""
    _install_hook()
    before: dict[str, Any] = {}
    _records.append(before)
    try:
        yield
    finally:
        _records.pop()
        for name, stamp in before.items() if scratch else ():
            if _is_outside(Path(name), scratch) and _stamp(name) != stamp:
                changed.add(name)


def _is_outside(path: Path, scratch: Any) -> bool:
    """Libraries keep their caches in hidden folders and in `__pycache__`; those do not count."""
    folders = set(path.parent.parts) - set(scratch.original.parts)
    is_cache = any(each.startswith(".") or each == "__pycache__" for each in folders)
    return not (is_cache or path.is_relative_to(scratch.root))


def _stamp(name: str) -> tuple[int, int] | None:
    return (os.path.getsize(name), os.stat(name).st_mtime_ns) if os.path.isfile(name) else None


@cache
def _install_hook() -> None:
    sys.addaudithook(_record)


def _record(event: str, arguments: tuple[Any, ...]) -> None:
    if not _records or event not in _EVENTS:
        return
    if event == "open" and not arguments[2] & (os.O_WRONLY | os.O_RDWR):
        return
    for path in arguments[: _EVENTS[event]]:
        with suppress(OSError, TypeError, ValueError):  # a file descriptor, or no valid path
            name = os.path.realpath(os.fsdecode(path))
            _records[-1].setdefault(name, _stamp(name))
