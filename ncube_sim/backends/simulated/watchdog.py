"""Watching a run from another thread, at no cost to its messages: progress, memory and Ctrl-C."""

import _thread
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from time import monotonic  # the real one, whatever a script's `time` says
from typing import NamedTuple

import psutil

from ncube_sim.backends.simulated.processor import Shared
from ncube_sim.errors import LimitReached
from ncube_sim.inputs.values import format_size
from ncube_sim.trace.events import PICOSECONDS

INTERRUPT = "Ctrl-C"

_TICK_SECONDS, _QUIET_SECONDS, _GRACE_SECONDS = 0.1, 1.5, 2
_RESERVE_BYTES = 2**28
_NODE_BYTES, _REPORT_BYTES = 1500, 700  # for each node: at its start, and to say where it stopped
_CGROUP = Path("/sys/fs/cgroup")


class Progress(NamedTuple):
    """How far a run has come."""

    time: float
    messages: int
    finished: int
    programs: int


observers: list[Callable[[Progress | None], None]] = []  # each gets None when a run has ended


def free_bytes() -> int:
    """What this process could still take, also within a container's or a batch job's limit."""
    free = int(psutil.virtual_memory().available)
    with suppress(OSError, ValueError, KeyError):  # there is no limit, or it is "max"
        own = Path("/proc/self/cgroup").read_text("ascii").partition("::/")[2].strip()
        for folder in (_CGROUP / each for each in (Path(own), *Path(own).parents)):
            if (limit := (folder / "memory.max").read_text("ascii").strip()) != "max":
                used = dict(
                    map(str.split, (folder / "memory.stat").read_text("ascii").splitlines())
                )
                free = min(free, int(limit) - int(used["anon"]))
    return free


def check_room(p: int) -> None:
    """Refuse nodes that could not even be started."""
    needed = p * (_NODE_BYTES + _REPORT_BYTES)
    if needed > _RESERVE_BYTES and needed > (free := free_bytes()):
        raise LimitReached(
            f"p = {p:,} needs over {format_size(needed)} of this computer's memory, and "
            f"{format_size(free)} is free; use a smaller p"
        )


class Watchdog:
    """Stops the run at its next send, compute or poll, and keeps the `reason`."""

    def __init__(self, shared: Shared) -> None:
        self.reason: str | None = None
        self.advice = ""
        self._shared, self._ended = shared, threading.Event()
        self._asked_at = 0.0

    @contextmanager
    def watching(self) -> Iterator[None]:
        """A second Ctrl-C, or a program that makes no call, gets Python's own interrupt."""
        thread = threading.Thread(target=self._watch, daemon=True)
        on_main = threading.current_thread() is threading.main_thread()
        with ExitStack() as stack:
            if on_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
                usual = signal.signal(signal.SIGINT, self._interrupt)
                stack.callback(signal.signal, signal.SIGINT, usual)
            thread.start()
            stack.callback(thread.join)
            stack.callback(self._ended.set)
            yield

    def _interrupt(self, *_: object) -> None:
        if self.reason == INTERRUPT:
            raise KeyboardInterrupt
        self.reason, self._asked_at, self._shared.events_left = INTERRUPT, monotonic(), -1

    def _watch(self) -> None:
        shared, start, first, last = self._shared, monotonic(), 0, 0
        process, reserve = None, _RESERVE_BYTES + _REPORT_BYTES * shared.p
        while not self._ended.wait(_TICK_SECONDS):
            process = process or psutil.Process()
            used = process.memory_info().rss
            first, growth, last = first or used, max(0, used - (last or used)), used
            crowds = used - first > _RESERVE_BYTES  # else others have taken the memory
            if not self.reason and crowds and free_bytes() < reserve + 3 * growth:
                self.reason = f"this computer's memory, of which it has taken {format_size(used)}"
                self.advice = (
                    "\nuse a smaller n or p, ask for no trace, or send large arrays as "
                    "read_only(array), so that nodes share one copy"
                )
            if self.reason:
                shared.events_left = -1  # again, since the run may have overwritten it
            if self._asked_at and monotonic() > self._asked_at + _GRACE_SECONDS:
                self._asked_at = 0
                _thread.interrupt_main()
            if monotonic() > start + _QUIET_SECONDS:
                programs = shared.p + shared.has_host
                done = programs - shared.unfinished
                _tell(Progress(shared.queue.now / PICOSECONDS, shared.messages, done, programs))
        _tell(None)


def _tell(progress: Progress | None) -> None:
    for observer in observers:
        observer(progress)
