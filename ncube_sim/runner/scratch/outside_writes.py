"""Noticing that an extra run changes one of the user's own files, through an absolute path."""

import os
import re
from pathlib import Path

from ncube_sim.process.system.file_uses import Use

_CACHE = re.compile(r"^\.|^AppData$|^(__py)?[Cc]ache")


class OutsideWrites:
    """The files outside the scratch folder that Python was about to write, rename or remove."""

    def __init__(self) -> None:
        self.changed: set[str] = set()
        self._before: dict[str, tuple[int, int] | None] = {}

    def note(self, use: Use, path: str) -> None:
        """Remember how the file was before this use."""
        if use in (Use.CHANGE, Use.OVERWRITE, Use.MOVE) and path not in self._before:
            self._before[path] = _stamp(path)

    def after_run(self, working_folder: Path) -> None:
        """A file in one of the folders where libraries keep their caches does not count."""
        for path, stamp in self._before.items():
            folders = set(Path(path).parent.parts) - set(working_folder.parts)
            if not any(map(_CACHE.search, folders)) and _stamp(path) != stamp:
                self.changed.add(path)
        self._before.clear()

    def warnings(self, advice: str) -> list[str]:
        """One warning, if a file has been changed."""
        if not (names := sorted(self.changed)):
            return []
        more = f" and {len(names) - 1:,} more" if len(names) > 1 else ""
        return [f"the program has changed {names[0]}{more}, outside the scratch folder; {advice}"]


def _stamp(path: str) -> tuple[int, int] | None:
    return (os.path.getsize(path), os.stat(path).st_mtime_ns) if os.path.isfile(path) else None
