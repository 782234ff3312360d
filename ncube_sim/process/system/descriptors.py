"""A standard file descriptor that a process has redirected, as a local."""

import os
from collections.abc import Iterable
from typing import TextIO

_duplicate_to = os.dup2  # the real one: a script gets another, which adds a `Descriptor`


class Descriptor:
    """The shared `streams` are flushed at each change, so that their text goes where it should."""

    def __init__(self, number: int, streams: Iterable[TextIO]) -> None:
        self.number, self.streams = number, list(streams)
        self.other = open(os.dup(number), "rb", 0)  # noqa: SIM115

    def enter(self) -> None:
        """Exchange the descriptor that is kept here with the present one."""
        for stream in self.streams:
            stream.flush()
        present = os.dup(self.number)
        _duplicate_to(self.other.fileno(), self.number)
        _duplicate_to(present, self.other.fileno(), inheritable=False)
        os.close(present)

    leave = enter

    def __del__(self) -> None:
        self.other.close()
