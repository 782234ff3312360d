"""Recording, for a trace, the line at which each program is suspended."""

import linecache
import os
import sys
from pathlib import PurePath
from types import CodeType, CoroutineType, FrameType
from typing import Any

from ncube_sim.node.core import Core
from ncube_sim.source.reachable import is_library_file
from ncube_sim.source.source_lines import Line, is_users, place
from ncube_sim.trace.lines import NOT_RECORDED, Lines, SourceLine

_MOST_CHARACTERS, _MOST_LINES = 200, 12


class LineLog:
    """A coroutine's line is the innermost one in or below the folder of its outermost function.

    A script's line is the innermost one that is not in a library.
    """

    def __init__(self, driver: CodeType) -> None:
        self._driver = driver  # the function that runs the programs
        self.lines = Lines()
        self._indices: dict[tuple[Line, ...], int] = {}  # by stack, innermost first
        self._of_scripts: dict[tuple[Line, ...], int] = {}  # the same, with libraries' lines
        self._of_frames: dict[tuple[Any, ...], int] = {}  # by each frame's code and instruction
        self._codes: list[CodeType] = []  # those are kept, so that their ids stay their own
        self._folders: dict[str, str] = {}  # of each file, or "" if it is the simulator's

    def note(self, core: Core, coroutine: Any) -> None:
        """Record the line at which the node's program has just been suspended."""
        frames = []
        while core.call_stack is None and type(coroutine) is CoroutineType:
            if self._folder(coroutine.cr_code) and (frame := coroutine.cr_frame):
                frames.append(frame)
            coroutine = coroutine.cr_await
        if (index := self._line_in(frames, core)) is not None:
            self.lines.mark(+core.rank, core.clock_ps(), index)

    def note_message(self, table: dict[int | None, int], number: int, core: Core) -> None:
        """Enter in the table the line at which the running program sends or receives."""
        frames: list[FrameType] = []
        frame: FrameType | None = sys._getframe(2)
        while core.call_stack is None and frame and frame.f_code is not self._driver:
            if self._folder(frame.f_code):
                frames.insert(0, frame)
            frame = frame.f_back
        if (index := self._line_in(frames, core)) is not None:
            table[number] = index

    def name_of(self, core: Core) -> str:
        """`file:line`, as a script's spans carry it."""
        return self.lines.sources[self._line_in([], core) or 0].place

    def index_of(self, stack: tuple[Line, ...]) -> int:
        """That of a script's stack, innermost first."""
        if stack not in self._of_scripts:
            own = tuple(line for line in stack if not is_library_file(line[0]))
            self._of_scripts[stack] = self._index(own or stack[:1])
        return self._of_scripts[stack]

    def _line_in(self, frames: list[FrameType], core: Core) -> int | None:
        """The program's line, from the user's frames with the outermost first."""
        if core.call_stack is not None:
            return self.index_of(core.call_stack.lines() if core.is_recorded else ())
        if not frames:
            return None
        key = tuple([(id(frame.f_code), frame.f_lasti) for frame in frames])  # f_lineno is slow
        if key not in self._of_frames:
            home = self._folder(frames[0].f_code)
            own = (frame for frame in frames[::-1] if self._folder(frame.f_code).startswith(home))
            stack = tuple((frame.f_code.co_filename, frame.f_lineno) for frame in own)
            self._of_frames[key] = self._index(stack)
            self._codes += (frame.f_code for frame in frames)
        return self._of_frames[key]

    def _folder(self, code: CodeType) -> str:
        if (file := code.co_filename) not in self._folders:
            folder = os.path.dirname(os.path.abspath(file)) + os.sep
            self._folders[file] = folder if is_users(code) else ""
        return self._folders[file]

    def _index(self, stack: tuple[Line, ...]) -> int:
        stack = tuple(dict.fromkeys(stack))[:_MOST_LINES]  # a recursion counts once
        if stack not in self._indices:
            callers = tuple(self._index(stack[start:]) for start in range(1, len(stack)))
            self._indices[stack] = index = len(self.lines.sources)
            self.lines.sources.append(_source(stack[0]) if stack else NOT_RECORDED)
            if callers:
                self.lines.callers[index] = callers
        return self._indices[stack]


def _source(line: Line) -> SourceLine:
    short = "/".join(PurePath(place(*line)).parts[-2:])  # a trace names no home folder
    linecache.checkcache(line[0])
    return SourceLine(short, linecache.getline(*line).strip()[:_MOST_CHARACTERS])
