"""Where jobs run: in this process, or in worker processes on this machine."""

import os
import shutil
import signal
import sys
import threading
import time
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from functools import cache
from multiprocessing import resource_tracker
from pathlib import Path
from typing import Any, Protocol

from ncube_sim import temporary
from ncube_sim.backends.runs import THREAD_VARIABLES
from ncube_sim.outputs import writing
from ncube_sim.program.pickling import ship, unship
from ncube_sim.sweeps.experiment import Experiment, Job
from ncube_sim.sweeps.worker import Finished, Worker


class Pool(Protocol):
    """Some numbered slots, each of which runs one batch of jobs at a time."""

    def slots(self) -> int:
        """How many there are now."""

    def submit(self, slot: int, jobs: Sequence[Job]) -> "Future[Finished]":
        """Start a batch."""

    def died(self, slot: int, error: BaseException) -> bool:
        """Did the error come from the death of a worker? If so, make the slot usable again."""

    def close(self) -> None:
        """Stop at once."""


class InlinePool:
    """One slot: this process."""

    def __init__(self, experiment: Experiment) -> None:
        self.worker = Worker(experiment)

    def slots(self) -> int:
        return 1

    def submit(self, slot: int, jobs: Sequence[Job]) -> "Future[Finished]":
        future: Future[Finished] = Future()
        future.set_result(self.worker.run(jobs))
        return future

    def died(self, slot: int, error: BaseException) -> bool:
        return False

    def close(self) -> None:
        self.worker.close()


class ProcessPool:
    """A process for each slot, so that each keeps its input, and a death harms no other."""

    def __init__(self, experiment: Experiment, jobs: int) -> None:
        self.count = jobs
        self.pickled = ship(experiment, ", or give --jobs 1")
        self.executors: dict[int, Any] = {}
        with writing(Path("the temporary folder")):
            self.folder = temporary.TemporaryFolder()  # a worker that is killed cannot tidy up

    def slots(self) -> int:
        return self.count

    def submit(self, slot: int, jobs: Sequence[Job]) -> "Future[Finished]":
        from loky import ProcessPoolExecutor
        from loky.process_executor import BrokenProcessPool

        if slot in self.executors:
            try:
                return self.executors[slot].submit(_run, jobs)  # type: ignore[no-any-return]
            except BrokenProcessPool:  # it died between two batches
                self._stop(slot)
        # loky replaces a worker whose memory has grown much, as it does after a large run. That
        # is no fault, and the new worker gets the experiment from _start.
        warnings.filterwarnings("ignore", "A worker (was restarted|stopped while)", module="loky")
        given = os.getpid(), self.pickled, str(self.folder.path)
        self.executors[slot] = ProcessPoolExecutor(
            1, initializer=_start, initargs=given, env=_ONE_THREAD
        )
        with _interrupts_held():
            return self.executors[slot].submit(_run, jobs)  # type: ignore[no-any-return]

    def died(self, slot: int, error: BaseException) -> bool:
        from loky.process_executor import BrokenProcessPool

        self._stop(slot)
        return isinstance(error, BrokenProcessPool)

    def close(self) -> None:
        for slot in list(self.executors):
            self._stop(slot)
        self.folder.remove()

    def _stop(self, slot: int) -> None:
        self.executors.pop(slot).shutdown(kill_workers=True)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Block Ctrl-C. A process that is started in the block inherits that while it loads."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # starting it later would lift the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def available_cores() -> int:
    """The cores that this process may use, with affinity and container limits respected."""
    from loky import cpu_count

    return int(cpu_count())


_ONE_THREAD = dict.fromkeys(THREAD_VARIABLES, "1")
_given: list[bytes] = []  # in a worker process, the pickled experiment


def _start(parent: int, pickled: bytes, folder: str) -> None:
    def follow_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(1)

    temporary.parent = folder
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C does
    threading.Thread(target=follow_parent, daemon=True).start()
    _given.append(pickled)


@cache
def _worker() -> Worker:
    """The experiment is unpickled with the first batch, so that an error reaches the parent."""
    return Worker(unship(_given[0]))


def _run(jobs: Sequence[Job]) -> Finished:
    return _worker().run(jobs)
