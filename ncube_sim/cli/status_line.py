"""A line on the terminal that says how far a long run has come."""

import builtins
import shutil
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from functools import partial
from typing import Any, TextIO

from ncube_sim.backends.simulated import watchdog
from ncube_sim.inputs.values import format_time
from ncube_sim.process.process import Attributes, Process


class _StatusLine:
    def __init__(self, screen: TextIO) -> None:
        self.screen, self.lock = screen, threading.RLock()
        self.width, self.columns = 0, shutil.get_terminal_size().columns
        self.line_begun = False  # has the program printed part of a line, such as a prompt?
        self.usual_input = input

    def show(self, progress: watchdog.Progress | None) -> None:
        text = progress and (
            f"t = {format_time(progress.time)}, {progress.messages:,} messages, "
            f"{progress.finished:,} of {progress.programs:,} finished"
        )
        with self.lock:
            if not self.line_begun and (text or self.width):
                shown = (text or "")[: self.columns - 1]
                print(shown.ljust(self.width), end="\r", file=self.screen, flush=True)
                self.width = len(shown)

    def input(self, *prompt: object) -> str:
        """`input`, with no progress shown. Its prompt does not pass through `_Clearing`."""
        with self.lock:
            self.show(None)
            self.line_begun = True
        try:
            return self.usual_input(*prompt)
        finally:
            self.line_begun = False


class _Clearing:
    """A stream to the same terminal, which wipes the line before the program prints."""

    def __init__(self, stream: TextIO, line: _StatusLine) -> None:
        self._stream, self._line = stream, line

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._line.lock:
            self._line.show(None)
            if text:
                self._line.line_begun = not text.endswith("\n")
            return self._stream.write(text)


@contextmanager
def showing_progress() -> Iterator[None]:
    """For the runs in the block, if standard error is a terminal."""
    with ExitStack() as stack:
        if sys.stderr.isatty():
            line = _StatusLine(sys.stderr)
            for stream, redirect in ((sys.stdout, redirect_stdout), (sys.stderr, redirect_stderr)):
                if stream.isatty():
                    clearing: Any = _Clearing(stream, line)
                    stack.enter_context(redirect(clearing))
            stack.enter_context(Process(Attributes(builtins, input=line.input)))
            watchdog.observers.append(line.show)
            stack.callback(watchdog.observers.remove, line.show)
        yield


@contextmanager
def announcing_interrupt(*outputs: object) -> Iterator[None]:
    """After Ctrl-C, say at once that these files are still being saved. That can take a while."""
    names, screen = " and ".join(str(each) for each in outputs if each), sys.stderr
    text = f"interrupted: saving the run so far to {names}; press Ctrl-C again to skip that"
    say = partial(print, text, file=screen, flush=True)
    with Process(Attributes(watchdog, on_interrupt=say)) if names else Process():
        yield
