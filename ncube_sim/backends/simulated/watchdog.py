"""Watching a run from another thread, at no cost to its messages: progress, memory and Ctrl-C."""

import _thread
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from time import monotonic  # the real one, whatever a script's `time` says
from types import FrameType
from typing import NamedTuple

import psutil

from ncube_sim.backends.simulated import memory
from ncube_sim.backends.simulated.processor import Shared
from ncube_sim.errors import Interrupted, ProgramError
from ncube_sim.inputs.values import format_size
from ncube_sim.process.process import OUR_THREAD
from ncube_sim.source.source_lines import line_outside, place
from ncube_sim.trace.events import PICOSECONDS, processor_name

INTERRUPT = "Ctrl-C"

_TICK_SECONDS, _QUIET_SECONDS, _GRACE_SECONDS = 0.1, 1.5, 2


class Progress(NamedTuple):
    """How far a run has come."""

    time: float
    messages: int
    finished: int
    programs: int


observers: list[Callable[[Progress | None], None]] = []  # each gets None when a run has ended
on_interrupt: Callable[[], None] | None = None


class Watchdog:
    """Stops the run at its next send, compute or poll, and keeps the `reason`."""

    def __init__(self, shared: Shared) -> None:
        self.reason: str | None = None
        self.advice = ""
        self._shared, self._ended = shared, threading.Event()
        self._interrupted_at = 0.0

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Watch the run in the block. A second Ctrl-C, or two seconds without a call, ends it."""
        thread = threading.Thread(target=self._watch, name=OUR_THREAD, daemon=True)
        on_main = threading.current_thread() is threading.main_thread()
        with ExitStack() as stack:
            if on_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
                usual = signal.signal(signal.SIGINT, self._interrupt)
                stack.callback(signal.signal, signal.SIGINT, usual)
            thread.start()
            stack.callback(thread.join)
            stack.callback(self._ended.set)
            yield

    def _interrupt(self, _: int, frame: FrameType | None) -> None:
        if self.reason == INTERRUPT:
            where, rank = place(*line_outside(frame)), self._shared.processes.running
            who = (
                "the program"
                if rank is None
                else processor_name(rank, self._shared.run.findings.word)
            )
            raise Interrupted(ProgramError(f"{where}: stopped by Ctrl-C, while {who} was here"))
        self.reason, self._interrupted_at, self._shared.events_left = INTERRUPT, monotonic(), -1
        if on_interrupt:
            with suppress(RuntimeError):  # the program was writing to the same stream
                on_interrupt()

    def _watch(self) -> None:
        shared, start, first, last = self._shared, monotonic(), 0, 0
        process, reserve = None, memory.RESERVE_BYTES + memory.REPORT_BYTES * shared.run.p
        while not self._ended.wait(_TICK_SECONDS):
            process = process or psutil.Process()
            used = process.memory_info().rss
            first, growth, last = first or used, max(0, used - (last or used)), used
            has_grown = used - first > memory.RESERVE_BYTES  # else others have taken the memory
            if not self.reason and has_grown and memory.free_bytes() < reserve + 3 * growth:
                self.reason = f"this computer's memory, of which it has taken {format_size(used)}"
                self.advice = (
                    "\nuse a smaller n or p, ask for no trace, or send large arrays as "
                    "read_only(array), so that ranks share one copy"
                )
            if self.reason:
                shared.events_left = -1  # again, since the run may have overwritten it
            if self._interrupted_at and monotonic() > self._interrupted_at + _GRACE_SECONDS:
                self._interrupted_at = 0
                _thread.interrupt_main()
            if monotonic() > start + _QUIET_SECONDS:
                programs = shared.run.p + shared.run.has_host
                done = programs - shared.unfinished
                _notify(Progress(shared.queue.now / PICOSECONDS, shared.messages, done, programs))
        _notify(None)


def _notify(progress: Progress | None) -> None:
    for observer in observers:
        observer(progress)
