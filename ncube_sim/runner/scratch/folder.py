"""A temporary copy of the user's files, for the runs that the user did not ask for.

Below its root, the copy has the paths of the whole file system. So every relative path, even one
that starts with `..`, leads to a copy. It starts with the likely inputs. Any other file is copied
just before Python first uses it. There are no links, since a write would go through them.
"""

import os
import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from ncube_sim import limits
from ncube_sim.inputs.values import format_size
from ncube_sim.outputs import writing
from ncube_sim.process.system.file_uses import Use
from ncube_sim.runner.scratch.listing import Stamp, first_files, stamp_of, stamps_below
from ncube_sim.temporary import TemporaryFolder


class ScratchFolder:
    """`path` is the copy of the working folder, `original`. One copy can serve many runs."""

    def __init__(self) -> None:
        with writing(Path("the temporary folder")):
            self._temporary = TemporaryFolder()
        self.root, self.original = str(self._temporary.path), Path.cwd()
        self.too_large: str | None = None  # the first file that a run needed and did not get
        self._wanted: dict[str, Stamp] = {}  # the user's files that are to be copied, parents first
        self._copies: dict[str, tuple[Stamp, Stamp]] = {}  # by copy: its stamp, and its original's
        self._used: set[str] = set()  # in this run; it may have deleted or written these
        self._room = 0

    @property
    def path(self) -> str:
        """The folder in which a run starts."""
        return self.copy_of(str(self.original))

    def copy_of(self, path: str) -> str:
        """Where the copy of an absolute path lies. A path on another drive has none."""
        anchor = self.original.anchor
        if self.holds(path) or not path.startswith(anchor):
            return path
        return os.path.join(self.root, path.removeprefix(anchor))

    def holds(self, path: str) -> bool:
        """Does an absolute path lead into the copy?"""
        return path == self.root or path.startswith(self.root + os.sep)

    def _original_of(self, copy: str) -> str:
        return self.original.anchor + copy[len(self.root) + 1 :]

    def start_with(self, paths: Iterable[str]) -> None:
        """Choose the files and folders that the next runs start with, as they are now."""
        self.original, self._wanted, self.too_large = Path.cwd(), {}, None
        self._room = min(limits.SCRATCH_MOST_BYTES, shutil.disk_usage(self.root).free // 2)
        for path in [str(self.original), *paths]:
            if path not in self._wanted and self.copy_of(path) != path:
                self._wanted |= dict.fromkeys(map(str, reversed(Path(path).parents[:-1])))
                self._want(path)
                if os.path.isdir(path):
                    self._wanted |= first_files(path)

    def _want(self, path: str) -> bool:
        """Add a file or folder to those that are copied. False if there is no room for it."""
        with suppress(OSError):
            if stamp := stamp_of(path):
                if stamp.size > self._room:
                    return False
                self._room -= stamp.size
            self._wanted[path] = stamp
        return True

    def refresh(self) -> None:
        """Make the copy or, after a run, undo that run's changes to it."""
        self._used.clear()
        wanted = {self.copy_of(path): stamp for path, stamp in self._wanted.items()}
        kept = {}
        for copy, stamp in reversed(list(stamps_below(self.root))):
            if copy in wanted and self._copies.get(copy) == (stamp, wanted[copy]):
                kept[copy] = self._copies[copy]
            else:
                (shutil.rmtree if stamp is None else os.remove)(copy)
        self._copies = kept
        for copy in wanted:
            if copy not in kept:
                self._make(copy)

    def _make(self, copy: str) -> None:
        original = self._original_of(copy)
        with suppress(OSError):  # it cannot be read, or has gone since it was listed
            if self._wanted[original] is None:
                os.makedirs(copy, exist_ok=True)
            else:
                shutil.copy2(original, copy)
            self._copies[copy] = stamp_of(copy), self._wanted[original]

    def provide(self, use: Use, copy: str) -> None:
        """Copy what a run needs for this use of a path in the copy."""
        if self.too_large or self._temporary.is_removed:
            return
        self._provide_one(copy, needs_content=use is not Use.OVERWRITE)
        if use in (Use.LIST, Use.MOVE) and (copy in self._copies or copy == self.root):
            for name in _names_in(self._original_of(copy)):
                self.provide(Use.MOVE if use is Use.MOVE else Use.READ, os.path.join(copy, name))

    def _provide_one(self, copy: str, needs_content: bool = True) -> None:
        if copy in self._used or copy in self._copies or copy == self.root:
            return
        parent, original = os.path.dirname(copy), self._original_of(copy)
        self._provide_one(parent)
        self._used.add(copy)
        is_in_reach = parent == self.root or (parent in self._copies and os.path.isdir(parent))
        if needs_content and is_in_reach and not (os.path.lexists(copy) or self.holds(original)):
            if not self._want(original):
                self.too_large = original
            elif original in self._wanted:
                self._make(copy)

    def why_too_large(self) -> str:
        """The cause and the way out, once `too_large` is set."""
        return (
            f"extra runs work in a copy of your files, and {self.too_large} does not fit there "
            f"(they may take {format_size(limits.SCRATCH_MOST_BYTES)}, or half of the free "
            "temporary space); let the program name that file, or its folder, by an absolute path"
        )

    def why_it_lacks(self, message: str) -> str | None:
        """If an error's message names a path that the copy lacks: the cause and the way out."""
        for word in re.findall(r"[^\s'\"(),=]*[./\\][^\s'\"(),:]+", message):
            copy = os.path.normpath(os.path.join(self.path, word))
            for each in (copy, os.path.dirname(copy)) if self.holds(copy) else ():
                original = self._original_of(each)
                is_known = each in self._copies or each in self._used or each == self.root
                if not is_known and os.path.exists(original) and not word.endswith(".py"):
                    return (
                        f"it ran in a copy of your files that lacks {original}, since only a "
                        "compiled library or another process has asked for it; name it by an "
                        "absolute path, or in the program's arguments"
                    )
        return None

    def changed_files(self) -> dict[str, Path]:
        """The files that the last run has written, by their names in the working folder."""
        return {
            os.path.relpath(copy, self.path): Path(copy)
            for copy, stamp in stamps_below(self.root)
            if stamp not in (None, self._copies.get(copy, [None])[0]) and "__pycache__" not in copy
        }

    def remove(self) -> None:
        """Delete the copy."""
        self._temporary.remove()


def _names_in(folder: str) -> Iterator[str]:
    with suppress(OSError):
        yield from os.listdir(folder)
