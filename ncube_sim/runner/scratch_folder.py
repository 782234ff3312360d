"""A temporary copy of the working folder, for the runs that the user did not ask for."""

import os
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from stat import S_ISDIR, S_ISREG
from tempfile import TemporaryDirectory

from ncube_sim import limits
from ncube_sim.inputs.values import format_size
from ncube_sim.outputs import writing

Stamp = tuple[int, int, int] | None  # what changes when a file does; None for a folder


class ScratchFolder:
    """`path` is the copy of `original`. It is empty if the original is past the limits."""

    def __init__(self) -> None:
        self.original = Path.cwd()
        self._names = _names_to_copy(self.original)
        with writing(Path("the temporary folder")):
            self._temporary = TemporaryDirectory(prefix="ncube-sim-", ignore_cleanup_errors=True)
        self.root = Path(self._temporary.name).resolve()
        # The copy lies as deep as the original, so that a write to `..` stays below the root.
        self.path = self.root.joinpath(*self.original.parts[1:])
        self._copied: dict[str, Stamp] = {}

    @property
    def is_empty(self) -> bool:
        """Was the working folder too large to be copied?"""
        return self._names is None

    @property
    def advice(self) -> str:
        """For a run that failed here: why it may lack a file, and the way out."""
        if not self.is_empty:
            return (
                "it ran in a copy of the working folder, without hidden folders or what lies "
                "outside it; name such a file by its absolute path"
            )
        return (
            f"it ran in an empty folder, since the working folder holds more than "
            f"{limits.SCRATCH_FILES:,} files or {format_size(limits.SCRATCH_BYTES)}; start from a "
            "smaller folder, or name input files by their absolute paths"
        )

    def refresh(self) -> None:
        """Make the copy or, after a run, undo that run's changes to it."""
        present = dict(_stamps(self.root))
        if present and present == self._copied:
            return
        for path, stamp in reversed(present.items()):
            if self._copied.get(path, ()) != stamp:
                (shutil.rmtree if stamp is None else os.remove)(path)
        self.path.mkdir(parents=True, exist_ok=True)
        for name in self._names or ():
            source, target = self.original / name, self.path / name
            with suppress(OSError):  # it cannot be read, or has gone since it was listed
                if not target.exists():
                    target.mkdir() if source.is_dir() else shutil.copy2(source, target)
        self._copied = dict(_stamps(self.root))

    def changed_files(self) -> dict[str, Path]:
        """The files that the last run has written, by their names in the working folder."""
        return {
            os.path.relpath(path, self.path): Path(path)
            for path, stamp in _stamps(self.root)
            if stamp not in (None, self._copied.get(path)) and "__pycache__" not in path
        }

    def remove(self) -> None:
        """Delete the copy."""
        self._temporary.cleanup()


def _names_to_copy(folder: Path) -> list[str] | None:
    """Each folder and file below `folder`, parents first; or None as soon as there are too many.

    Links are followed, so that a write to the copy of a link cannot reach the user's file.
    """
    names, pending, size = [], [""], 0
    while pending:
        parent = pending.pop()
        with suppress(OSError), os.scandir(folder / parent) as entries:
            for entry in entries:
                name = os.path.join(parent, entry.name)
                with suppress(OSError):  # a broken link
                    status = entry.stat()
                    if S_ISREG(status.st_mode):
                        names.append(name)
                        size += status.st_size
                    elif S_ISDIR(status.st_mode) and not _is_left_out(entry):
                        names.append(name)
                        pending.append(name)
                if len(names) > limits.SCRATCH_FILES or size > limits.SCRATCH_BYTES:
                    return None
    return names


def _is_left_out(folder: os.DirEntry[str]) -> bool:
    """Hidden folders, Python's caches and virtual environments are large, and hold no input."""
    is_environment = os.path.exists(os.path.join(folder, "pyvenv.cfg"))
    return folder.name.startswith(".") or folder.name == "__pycache__" or is_environment


def _stamps(folder: str | Path) -> Iterator[tuple[str, Stamp]]:
    """The path and stamp of everything below a folder, parents first. No link is followed."""
    for entry in list(os.scandir(folder)):
        if entry.is_dir(follow_symlinks=False):
            yield entry.path, None
            yield from _stamps(entry.path)
        else:
            status = entry.stat(follow_symlinks=False)
            yield entry.path, (status.st_size, status.st_mtime_ns, status.st_mode)
