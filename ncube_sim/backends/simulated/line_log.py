"""Noting, for a trace, the line at which each program is suspended."""

import linecache
import os
from pathlib import PurePath
from typing import Any

from ncube_sim.node.source_lines import Line, is_users, place
from ncube_sim.trace.lines import Lines, SourceLine

_MOST_CHARACTERS = 200


class LineLog:
    """A program's line is the innermost one in or below the folder of its outermost function."""

    def __init__(self) -> None:
        self.lines = Lines()
        self._indices: dict[Line, int] = {}
        self._folders: dict[str, str] = {}  # of each file, or "" if it is the simulator's

    def line_of(self, coroutine: Any) -> Line | None:
        """Where a suspended coroutine is."""
        home, innermost = "", None
        while code := getattr(coroutine, "cr_code", None):
            folder = self._folders.get(code.co_filename)
            if folder is None:
                own = os.path.dirname(os.path.abspath(code.co_filename)) + os.sep
                folder = self._folders[code.co_filename] = own if is_users(code) else ""
            if folder and folder.startswith(home):
                home, innermost = home or folder, coroutine
            coroutine = coroutine.cr_await
        return innermost and (innermost.cr_code.co_filename, innermost.cr_frame.f_lineno)

    def note(self, node: int, time_ps: int, line: Line) -> None:
        """The node is at this line from now on."""
        index = self._indices.get(line)
        if index is None:
            index = self._indices[line] = len(self._indices)
            short = "/".join(PurePath(place(*line)).parts[-2:])  # a trace names no home folder
            linecache.checkcache(line[0])
            code = linecache.getline(*line).strip()[:_MOST_CHARACTERS]
            self.lines.sources.append(SourceLine(short, code))
        self.lines.mark(node, time_ps, index)
