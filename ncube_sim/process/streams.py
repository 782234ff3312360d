"""A rank's standard streams. Whole lines reach the real ones, so that ranks never mix them."""

import io
from collections.abc import Callable
from typing import Any, TextIO


class Lines(io.TextIOBase):
    """`tag()` gives what goes before each line, or None once the rank has been silenced."""

    def __init__(self, real: TextIO, tag: Callable[[], str | None]) -> None:
        self._real, self._tag, self._begun = real, tag, ""

    def write(self, text: str) -> int:
        if not isinstance(text, str):
            raise TypeError(f"write() argument must be str, not {type(text).__name__}")
        *lines, self._begun = (self._begun + text).split("\n")
        if lines and (tag := self._tag()) is not None:
            self._real.write("".join(f"{tag}{line}\n" for line in lines))
        return len(text)

    def flush(self) -> None:
        if not self._real.closed:
            self._real.flush()

    def release(self, ending: str = "") -> None:
        """Pass on a line that has no end: a prompt, or the rank's last."""
        if self._begun and (tag := self._tag()) is not None:
            self._real.write(tag + self._begun + ending * bool(tag))
        self._begun = ""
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
        """For bytes."""
        return _Bytes(self)


class _Bytes(io.RawIOBase):
    def __init__(self, lines: Lines) -> None:
        self._lines = lines

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        self._lines.write(bytes(data).decode(self._lines.encoding, "replace"))
        return len(data)


class Prompting(io.TextIOBase):
    """Rank 0's standard input. What it has printed so far is shown before it reads."""

    def __init__(self, real: TextIO, output: Lines) -> None:
        self._real, self._output = real, output

    def read(self, size: int | None = -1) -> str:
        self._output.release()
        return self._real.read(-1 if size is None else size)

    def readline(self, size: int = -1) -> str:  # type: ignore[override]
        self._output.release()
        return self._real.readline(size)

    def readable(self) -> bool:
        return True

    @property
    def buffer(self) -> Any:
        """For bytes."""
        return self._real.buffer
