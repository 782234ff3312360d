"""A rank's standard streams. Whole lines reach the real ones, so that ranks never mix them."""

import io
import traceback
from collections.abc import Callable
from typing import Any, TextIO


class LineBuffer(io.TextIOBase):
    """A rank's output. `tag()` gives the text to put before each line, or None to drop the line."""

    def __init__(self, real: TextIO, tag: Callable[[], str | None]) -> None:
        self._real, self._tag, self._unfinished = real, tag, ""

    def write(self, text: str) -> int:
        if not isinstance(text, str):
            raise TypeError(f"write() argument must be str, not {type(text).__name__}")
        *lines, self._unfinished = (self._unfinished + text).split("\n")
        if lines and (tag := self._tag()) is not None:
            self._real.write("".join(f"{tag}{line}\n" for line in lines))
        return len(text)

    def flush(self) -> None:
        if not self._real.closed:
            self._real.flush()

    def end_line(self, ending: str = "") -> None:
        """Pass on a line that has no end: a prompt, or the rank's last."""
        if self._unfinished and (tag := self._tag()) is not None:
            self._real.write(tag + self._unfinished + (ending if tag else ""))
        self._unfinished = ""
        self.flush()

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._real.fileno()

    def reconfigure(self, **_: Any) -> None:
        """Lines are passed on as they end, in any case."""

    @property
    def encoding(self) -> str:  # type: ignore[override]
        return getattr(self._real, "encoding", None) or "utf-8"

    @property
    def buffer(self) -> "_Bytes":
        """The same stream, for bytes."""
        return _Bytes(self)


class _Bytes(io.RawIOBase):
    def __init__(self, lines: LineBuffer) -> None:
        self._lines = lines

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._lines.write(bytes(data).decode(self._lines.encoding, "replace"))
        return len(data)


class PromptingInput(io.TextIOBase):
    """A rank's standard input. What the rank has printed so far is shown before it reads.

    With `only_for_debugger` it is empty, unless the rank has been stopped in pdb.
    """

    def __init__(self, real: TextIO, output: LineBuffer, only_for_debugger: bool) -> None:
        self._real, self._output, self._only_for_debugger = real, output, only_for_debugger

    def _source(self) -> TextIO:
        if self._only_for_debugger and not _is_in_debugger():
            return io.TextIOWrapper(io.BytesIO(), "utf-8")
        self._output.end_line()
        return self._real

    def read(self, size: int | None = -1) -> str:
        return self._source().read(-1 if size is None else size)

    def readline(self, size: int = -1) -> str:  # type: ignore[override]
        return self._source().readline(size)

    def readable(self) -> bool:
        return True

    @property
    def buffer(self) -> Any:
        """The same stream, for bytes."""
        return io.BytesIO() if self._only_for_debugger else self._real.buffer


def _is_in_debugger() -> bool:
    frames = traceback.walk_stack(None)
    return any(frame.f_globals.get("__name__") in ("bdb", "pdb") for frame, _ in frames)


class KeptOutput:
    """Standard output that also keeps what is written, with the rank that `running()` gives."""

    def __init__(self, real: TextIO, running: Callable[[], int | None]) -> None:
        self._real, self._running = real, running
        self.pieces: list[tuple[int | None, str]] = []

    def __getattr__(self, name: str) -> Any:
        return getattr(self._real, name)

    def write(self, text: str) -> int:
        """Keep the text, and pass it on."""
        self.pieces.append((self._running(), text))
        return self._real.write(text)


class RecordedInput:
    """Standard input that several runs can each read from its start. It is read only on demand."""

    def __init__(self, real: TextIO) -> None:
        self.real, self.data = real, bytearray()
        self.is_terminal = real is None or real.closed or real.isatty()

    def replay(self) -> TextIO:
        """A stream with what has been read so far, followed by the rest of the real input."""
        encoding = getattr(self.real, "encoding", None) or "utf-8"
        return io.TextIOWrapper(io.BufferedReader(_Replay(self)), encoding)


class _Replay(io.RawIOBase):
    def __init__(self, record: RecordedInput) -> None:
        self._record, self._position = record, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        real, data = self._record.real, self._record.data
        if self._position == len(data):
            line = getattr(real, "buffer", real).readline()
            data += line.encode() if isinstance(line, str) else line
        piece = data[self._position : self._position + len(buffer)]
        buffer[: len(piece)] = piece
        self._position += len(piece)
        return len(piece)
