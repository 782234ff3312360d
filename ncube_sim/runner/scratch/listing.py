"""Listing files, with stamps that show when one has changed."""

import os
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from stat import S_ISDIR, S_ISREG
from typing import NamedTuple

from ncube_sim import limits, temporary


class FileStamp(NamedTuple):
    """What changes when a file does."""

    size: int
    modified_ns: int
    mode: int


Stamp = FileStamp | None  # None is a folder's


def stamp_of(path: str | os.DirEntry[str]) -> Stamp:
    """Links are followed. It raises OSError for anything but a file or a folder."""
    status = os.stat(path) if isinstance(path, str) else path.stat()
    if S_ISREG(status.st_mode):
        return FileStamp(status.st_size, status.st_mtime_ns, status.st_mode)
    if not S_ISDIR(status.st_mode):
        raise OSError(f"{os.fspath(path)} is neither a file nor a folder")
    return None


def first_files(folder: str) -> dict[str, Stamp]:
    """What lies below a folder, without files that are too large; nothing if there are too many."""
    found: dict[str, Stamp] = {}
    pending, room = deque([folder]), limits.SCRATCH_BYTES
    while pending:
        with suppress(OSError), os.scandir(pending.popleft()) as entries:
            for entry in entries:
                if len(found) >= limits.SCRATCH_FILES:
                    return {}
                with suppress(OSError):  # a broken link
                    stamp = stamp_of(entry)
                    if stamp is None and not _is_left_out(entry):
                        found[entry.path] = None
                        pending.append(entry.path)
                    elif stamp is not None and stamp.size <= room:
                        found[entry.path], room = stamp, room - stamp.size
    return found


def _is_left_out(folder: os.DirEntry[str]) -> bool:
    """Hidden folders, caches and virtual environments are large, and seldom hold input."""
    is_environment = os.path.exists(os.path.join(folder, "pyvenv.cfg"))
    return folder.name.startswith((".", "__pycache__", temporary.PREFIX)) or is_environment


def stamps_below(folder: str) -> Iterator[tuple[str, Stamp]]:
    """The path and stamp of everything below a folder, parents first. No link is followed."""
    for entry in list(os.scandir(folder)):
        if entry.is_dir(follow_symlinks=False):
            yield entry.path, None
            yield from stamps_below(entry.path)
        else:
            status = entry.stat(follow_symlinks=False)
            yield entry.path, FileStamp(status.st_size, status.st_mtime_ns, status.st_mode)
