"""Ending the run when another thread has called MPI, even if a rank is waiting for that thread.

Queues, events and futures wait in a `Condition`, which can be woken on every system. Any other
wait is ended by a signal, where the system has such signals.
"""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from greenlet import getcurrent

from ncube_sim.backends.runs import Halt
from ncube_sim.process.process import Attributes, Process
from ncube_sim.scripts.rank import Rank
from ncube_sim.scripts.state import Job


@contextmanager
def ending_at_a_refusal(job: Job) -> Iterator[None]:
    """In the block, `job.wake_up` makes the rank that is running raise `job.refusal`."""
    waited_for: list[threading.Condition] = []
    real_wait, thread = threading.Condition.wait, threading.current_thread()
    has_signal = hasattr(signal, "pthread_kill") and thread is threading.main_thread()

    def halt(*_: object) -> None:
        if job.refusal and isinstance(rank := getcurrent(), Rank) and not rank.is_stopped:
            raise Halt(job.refusal)

    def wait(condition: threading.Condition, timeout: float | None = None) -> bool:
        if not isinstance(getcurrent(), Rank):
            return real_wait(condition, timeout)
        waited_for.append(condition)
        try:
            halt()
            return real_wait(condition, timeout)
        finally:
            waited_for.pop()
            halt()

    def notify(condition: threading.Condition) -> None:
        with condition:
            condition.notify_all()

    def wake_up() -> None:
        if conditions := waited_for[:1]:  # the caller may hold its lock, so a new thread does it
            threading.Thread(target=notify, args=conditions, daemon=True).start()
        elif has_signal:
            signal.pthread_kill(thread.ident or 0, signal.SIGURG)

    with ExitStack() as stack:
        if has_signal:
            stack.callback(signal.signal, signal.SIGURG, signal.signal(signal.SIGURG, halt))
        stack.enter_context(Process(Attributes(threading.Condition, wait=wait)))
        stack.enter_context(Process(Attributes(Job, running=[job])))
        job.wake_up = wake_up
        yield
