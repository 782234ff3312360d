"""File descriptors: a standard one that a process has redirected, and the limit on all."""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import TextIO

_FILES_OF_A_PROCESS = 8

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


@contextmanager
def room_for_files(processes: int) -> Iterator[None]:
    """Each real process has its own limit on open files, so raise ours as far as that allows."""
    with ExitStack() as stack:
        with suppress(ImportError, OSError, ValueError):  # Windows has no such limit
            import resource

            soft, hard = resource.getrlimit(kind := resource.RLIMIT_NOFILE)
            wanted = soft + _FILES_OF_A_PROCESS * processes
            if soft != resource.RLIM_INFINITY:
                most = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
                resource.setrlimit(kind, (most, hard))
                stack.callback(resource.setrlimit, kind, (soft, hard))
        yield
