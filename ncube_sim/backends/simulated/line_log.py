"""Recording, for a trace, the line at which each program is suspended."""

import linecache
import os
from pathlib import PurePath
from types import CodeType, CoroutineType
from typing import Any

from ncube_sim.node.node import CallStack
from ncube_sim.source.source_lines import Line, is_users, place
from ncube_sim.trace.lines import Lines, SourceLine

_MOST_CHARACTERS = 200


class LineLog:
    """A program's line is the innermost one in or below the folder of its outermost function."""

    def __init__(self) -> None:
        self.lines = Lines()
        self._indices: dict[Line, int] = {}
        self._calls: dict[tuple[int, int], tuple[CodeType, int]] = {}  # by code and instruction
        self._folders: dict[str, str] = {}  # of each file, or "" if it is the simulator's

    def note(self, node: int, time_ps: int, coroutine: Any, stack: CallStack | None) -> None:
        """Record the line at which the node's program has just been suspended."""
        if stack is not None:
            self.lines.mark(node, time_ps, self._index(stack.line()))
            return
        home, innermost, folders = "", None, self._folders
        while type(coroutine) is CoroutineType:
            file = coroutine.cr_code.co_filename
            folder = folders[file] if file in folders else self._folder(coroutine.cr_code)
            if folder and (folder is home or folder.startswith(home)):
                home, innermost = home or folder, coroutine
            coroutine = coroutine.cr_await
        if innermost and (frame := innermost.cr_frame):
            code = frame.f_code
            if (call := (id(code), frame.f_lasti)) not in self._calls:  # f_lineno is slow
                self._calls[call] = code, self._index((code.co_filename, frame.f_lineno))
            self.lines.mark(node, time_ps, self._calls[call][1])

    def _folder(self, code: CodeType) -> str:
        folder = os.path.dirname(os.path.abspath(code.co_filename)) + os.sep
        return self._folders.setdefault(code.co_filename, folder if is_users(code) else "")

    def _index(self, line: Line) -> int:
        if line not in self._indices:
            self._indices[line] = len(self._indices)
            short = "/".join(PurePath(place(*line)).parts[-2:])  # a trace names no home folder
            linecache.checkcache(line[0])
            code = linecache.getline(*line).strip()[:_MOST_CHARACTERS]
            self.lines.sources.append(SourceLine(short, code))
        return self._indices[line]
