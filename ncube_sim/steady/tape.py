"""What each rank receives in the first run, kept in one temporary file."""

import io
import pickle
import shutil
import tempfile
from collections import deque
from collections.abc import Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, NamedTuple

from ncube_sim.inputs.values import format_size
from ncube_sim.outputs import writing

MOST_BYTES = 4 * 2**30
_BLOCK_BYTES = 2**14  # a rank writes its entries to the file in blocks of about this size


class _Block(NamedTuple):
    first_step: int
    start: int
    size: int


class Tapes(AbstractContextManager["Tapes"]):
    """A tape for each rank. Together they may fill a quarter of the free disk, up to a limit."""

    def __init__(self, p: int) -> None:
        with writing(Path("the temporary folder")):
            self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        room = min(MOST_BYTES, shutil.disk_usage(tempfile.gettempdir()).free // 4)
        self.by_rank = [Tape(self._file, room // p) for _ in range(p)]

    def __exit__(self, *_: object) -> None:
        self._file.close()


class Tape:
    """One rank's entries, by step. A step begins each time that the rank's computing is charged."""

    def __init__(self, file: io.FileIO, room: int) -> None:
        self.steps = 0  # how many it holds
        self.cut_because: str | None = None  # why the later steps are missing
        self.file = file
        self.blocks: list[_Block] = []
        self._room, self._size = room, 0
        self._unwritten, self._first_step = bytearray(), 0

    def begin_step(self) -> None:
        """The entries that follow belong to the next step."""
        if not self.cut_because:
            self.steps += 1

    def add(self, entry: Any) -> None:
        """Keep a copy of the entry, if that is possible."""
        if self.cut_because:
            return
        try:
            data = pickle.dumps((self.steps, entry), pickle.HIGHEST_PROTOCOL)
        except (pickle.PicklingError, TypeError, AttributeError, ValueError):
            self._cut(self.steps, "receives something that cannot be saved")
            return
        self._size += len(data)
        if self._size > self._room:
            self._cut(self.steps, f"receives more than the {format_size(self._room)} that are kept")
        elif len(data) > _BLOCK_BYTES:
            self.flush()
            self._write(self.steps, data)
        else:
            self._first_step = self._first_step if self._unwritten else self.steps
            self._unwritten += data
            if len(self._unwritten) > _BLOCK_BYTES:
                self.flush()

    def flush(self) -> None:
        """Write all its entries to the file."""
        if self._unwritten:
            self._write(self._first_step, self._unwritten)
            self._unwritten = bytearray()

    def _write(self, first_step: int, data: bytes | bytearray) -> None:
        try:
            start = self.file.seek(0, io.SEEK_END)
            is_written = self.file.write(data) == len(data)
        except OSError:
            is_written = False
        if is_written:
            self.blocks.append(_Block(first_step, start, len(data)))
        else:
            self._cut(first_step, "receives more than the temporary folder has room for")

    def _cut(self, step: int, cause: str) -> None:
        self.steps, self.cut_because = min(self.steps, step - 1), cause


class Player:
    """Reads a tape from its start. A block is read only when its first entry is due."""

    def __init__(self, tape: Tape) -> None:
        self._file, self._blocks = tape.file, deque(tape.blocks)
        self._entries: deque[tuple[int, Any]] = deque()

    def entries_of(self, step: int) -> Iterator[Any]:
        """Those that it has not given yet, up to that step."""
        while True:
            if not self._entries and self._blocks and self._blocks[0].first_step <= step:
                self._read(self._blocks.popleft())
            if not self._entries or self._entries[0][0] > step:
                return
            yield self._entries.popleft()[1]

    def _read(self, block: _Block) -> None:
        self._file.seek(block.start)
        stream = io.BytesIO(self._file.read(block.size))
        while stream.tell() < block.size:
            self._entries.append(pickle.load(stream))
