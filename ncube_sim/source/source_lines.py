"""Finding the user's own file and line in a failure."""

import inspect
import os
import sys
import traceback
from collections.abc import Callable
from itertools import takewhile
from types import CodeType, FrameType
from typing import Any

from ncube_sim.display import cell_name
from ncube_sim.errors import ProgramError
from ncube_sim.source.reachable import is_library_file, unwrapped

Frames = list[tuple[FrameType, int]]
Line = tuple[str, int]  # a file, and a line in it

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep
_NOT_USERS = _PACKAGE, "<frozen"
NO_ASYNCIO = (
    "a node can await only node calls and coroutines built on them, not asyncio; to let time pass, "
    "use `await node.compute(seconds=...)`"
)

working_folder: str | None = None  # the user's, while a run may be working in another
seen_at: Callable[[str], str] = str  # where a run sees an absolute path, such as its `__file__`


def place(filename: str, line: int) -> str:
    """`file:line`, with a short path if the file is below the working directory."""
    folder = (working_folder or os.getcwd()) + os.sep
    return f"{cell_name(filename) or filename.removeprefix(folder)}:{line}"


def users_line() -> Line:
    """The line outside this package that made the present call."""
    return line_outside(sys._getframe(2))


def is_users(code: CodeType) -> bool:
    """Is this code the user's, and not this package's?"""
    return not code.co_filename.startswith(_NOT_USERS)


def line_outside(frame: Any) -> Line:
    """The innermost line outside this package, starting from any frame of a call."""
    while frame.f_code.co_filename.startswith(_NOT_USERS) and frame.f_back:
        frame = frame.f_back
    return frame.f_code.co_filename, frame.f_lineno


class InLibrary(str):
    """It stands for the file of a library's line, and names the user's line that has led there."""


def line_with_caller(frame: Any, last_resort: Line | None = None) -> Line:
    """As `line_outside`. A line in a library is shown like `mine.py:7, in tool/pool.py:90`."""
    file, line = line_outside(frame)
    if is_library_file(file):
        for caller in (*lines_outside(frame), last_resort):
            if caller and not is_library_file(caller[0]):
                short = "/".join(file.split(os.sep)[-2:])
                return InLibrary(f"{place(*caller)}, in {short}"), line
    return file, line


def lines_outside(frame: FrameType | None) -> tuple[Line, ...]:
    """The lines of a frame and of its callers, without those in this package."""
    lines = []
    while frame:
        if not (name := frame.f_code.co_filename).startswith(_NOT_USERS):
            lines.append((name, frame.f_lineno or 0))
        frame = frame.f_back
    return tuple(lines)


def compiled(source: str, path: os.PathLike[str]) -> CodeType:
    """A user's file as code. Its path is absolute, for use in a scratch folder."""
    try:
        return compile(source, os.path.abspath(path), "exec", dont_inherit=True)
    except SyntaxError as error:
        line = source.split("\n")[(error.lineno or 1) - 1 :][:1] or [""]
        is_await = line[0].startswith(("await", "async with", "async for"), (error.offset or 1) - 1)
        hint = "; define the function with `async def`" if is_await else ""
        where = place(os.path.abspath(path), error.lineno or 1)
        raise ProgramError(f"{where}: SyntaxError: {error.msg}{hint}") from None


def definition(function: Any) -> str | None:
    """Where a function is defined."""
    code = getattr(inspect.unwrap(unwrapped(function)), "__code__", None)
    return place(code.co_filename, code.co_firstlineno) if code else None


def raised_in(error: BaseException) -> Frames:
    """The frames of an exception, outermost first."""
    return list(traceback.walk_tb(error.__traceback__))


def suspended_in(coroutine: Any) -> Frames:
    """The user's frames of a suspended coroutine, outermost first."""
    frames = []
    while code := getattr(coroutine, "cr_code", None):
        if is_users(code) and (frame := coroutine.cr_frame):
            frames.append((frame, frame.f_lineno))
        coroutine = coroutine.cr_await
    return frames


def running_in(driver: Callable[..., Any]) -> Frames:
    """The frames of the present call stack that lie inside `driver`, outermost first."""
    stack = list(traceback.walk_stack(inspect.currentframe()))
    inside = list(takewhile(lambda each: each[0].f_code is not driver.__code__, stack))
    return inside[::-1] if len(inside) < len(stack) else []


def users_places(frames: Frames) -> list[str]:
    """The places of those frames that lie beside the program's own file, innermost first."""
    outside = [(frame.f_code.co_filename, line) for frame, line in frames if is_users(frame.f_code)]
    home = _folder(outside[0][0]) if outside else ""
    return [place(name, line) for name, line in reversed(outside) if _folder(name) == home]


def _folder(filename: str) -> str:
    return os.path.dirname(os.path.abspath(filename))


class RemoteTraceback(Exception):
    """The cause of an exception that a worker has raised. It has a traceback's text and a place."""

    def __str__(self) -> str:
        return f"\n{self.args[0]}"


def describe_exception(error: BaseException, who: str) -> str:
    """An exception in the user's code: the place, `who` raised it, the cause and the callers."""
    places = users_places(raised_in(error))
    cause = f"{type(error).__name__}: {error}".removesuffix(": ")
    lines = [f"{places[0]}: {who}: {cause}" if places else f"{who}: {cause}"]
    lines += [f"  called from {caller}" for caller in list(dict.fromkeys(places))[1:5]]
    if isinstance(error.__cause__, RemoteTraceback):
        lines.append(f"  the task raised it at {error.__cause__.args[1]}")
    return "\n".join(lines)
