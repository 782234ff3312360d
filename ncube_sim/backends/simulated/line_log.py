"""Recording, for a trace, the line at which each program is suspended."""

import linecache
import os
import sys
from pathlib import PurePath
from types import CodeType, CoroutineType, FrameType
from typing import Any

from ncube_sim.node.core import CallStack
from ncube_sim.source.source_lines import Line, is_users, place
from ncube_sim.trace.lines import Lines, SourceLine

_MOST_CHARACTERS = 200


class LineLog:
    """A program's line is the innermost one in or below the folder of its outermost function."""

    def __init__(self, driver: CodeType) -> None:
        self._driver = driver  # the function that runs the programs
        self.lines = Lines()
        self._indices: dict[Line, int] = {}
        self._calls: dict[tuple[int, int], tuple[CodeType, int]] = {}  # by code and instruction
        self._folders: dict[str, str] = {}  # of each file, or "" if it is the simulator's

    def note(self, node: int, time_ps: int, coroutine: Any, stack: CallStack | None) -> None:
        """Record the line at which the node's program has just been suspended."""
        frames = []
        while stack is None and type(coroutine) is CoroutineType:
            if self._folder(coroutine.cr_code) and (frame := coroutine.cr_frame):
                frames.append(frame)
            coroutine = coroutine.cr_await
        if (index := self._line_in(frames, stack)) is not None:
            self.lines.mark(node, time_ps, index)

    def note_send(self, message: int, stack: CallStack | None) -> None:
        """Record the line of a send. The program is running."""
        frames: list[FrameType] = []
        frame: FrameType | None = sys._getframe(2)
        while stack is None and frame and frame.f_code is not self._driver:
            if self._folder(frame.f_code):
                frames.insert(0, frame)
            frame = frame.f_back
        if (index := self._line_in(frames, stack)) is not None:
            self.lines.of_sends[message] = index

    def name_of(self, line: Line) -> str:
        """`file:line`, as a script's spans carry it."""
        return self.lines.sources[self._index(line)].place

    def _line_in(self, frames: list[FrameType], stack: CallStack | None) -> int | None:
        """The program's line, from the user's frames with the outermost first."""
        if stack is not None:
            return self._index(stack.line())
        for frame in reversed(frames):
            code = frame.f_code
            if frame is frames[0] or self._folder(code).startswith(self._folder(frames[0].f_code)):
                if (call := (id(code), frame.f_lasti)) not in self._calls:  # f_lineno is slow
                    self._calls[call] = code, self._index((code.co_filename, frame.f_lineno))
                return self._calls[call][1]
        return None

    def _folder(self, code: CodeType) -> str:
        if (file := code.co_filename) not in self._folders:
            folder = os.path.dirname(os.path.abspath(file)) + os.sep
            self._folders[file] = folder if is_users(code) else ""
        return self._folders[file]

    def _index(self, line: Line) -> int:
        if line not in self._indices:
            self._indices[line] = len(self._indices)
            short = "/".join(PurePath(place(*line)).parts[-2:])  # a trace names no home folder
            linecache.checkcache(line[0])
            code = linecache.getline(*line).strip()[:_MOST_CHARACTERS]
            self.lines.sources.append(SourceLine(short, code))
        return self._indices[line]
