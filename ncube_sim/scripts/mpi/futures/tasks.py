"""Tasks and their futures: the root's side, and a worker's.

There is no thread. The root hands out tasks and takes in results whenever it submits a task, or
asks about a future.
"""

import concurrent.futures as standard
import traceback
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from greenlet import GreenletExit

from ncube_sim.backends.runs import Halt
from ncube_sim.scripts.clock import Clock
from ncube_sim.scripts.mpi.communicators import Intracomm
from ncube_sim.scripts.mpi.context import pickle
from ncube_sim.scripts.mpi.messages.status import Status
from ncube_sim.scripts.rank import current
from ncube_sim.source import source_lines
from ncube_sim.source.source_lines import RemoteTraceback, is_users

_standard_wait, _standard_as_completed = standard.wait, standard.as_completed


class Deadline:
    """The end of a timeout that begins now. None means that there is no end."""

    def __init__(self, timeout: float | None) -> None:
        self._end = None if timeout is None else Clock(current()).now() + timeout

    def left(self) -> float | None:
        """The timeout for one more wait."""
        return None if self._end is None else max(0, self._end - Clock(current()).now())


class Pool:
    """The root's side: tasks that wait, and workers that are idle or busy."""

    def __init__(self, comm: Intracomm) -> None:
        self.comm, self.workers = comm, [rank for rank in range(comm.size) if rank != comm.rank]
        self.idle = deque(self.workers)
        self.queue: deque[tuple[Future, Callable[[], Any]]] = deque()
        self.busy: dict[int, Future] = {}

    def hand_out(self) -> None:
        """With no worker, the root runs the tasks itself."""
        while self.queue and (self.idle or not self.workers):
            future, task = self.queue.popleft()
            if not future.set_running_or_notify_cancel():
                continue
            if not self.workers:
                future._finish(*_outcome(task))
                continue
            try:
                data = pickle.dumps(task)
            except Exception as error:
                future._finish(None, error)
                continue
            self.busy[worker := self.idle.popleft()] = future
            self.comm.send(data, worker)

    def take_in(self, wait: bool) -> bool:
        """Take one result, if there is one or it is to wait, and give that worker a new task."""
        status = Status()
        if not self.busy or not (wait or self.comm.iprobe()):
            return False
        data = self.comm.recv(status=status)
        future = self.busy.pop(status.source)
        self.idle.append(status.source)
        self.hand_out()
        future._finish(*pickle.loads(data))
        return True

    def run_until(self, done: Callable[[], bool], timeout: float | None = None) -> None:
        """With a timeout, it looks for results a thousand times."""
        deadline = Deadline(timeout)
        while not done() and self.busy:
            if not self.take_in(wait=timeout is None) and timeout is not None:
                if not deadline.left():
                    return
                Clock(current()).sleep(timeout / 1000)

    def close(self) -> None:
        """Finish the tasks, and let the workers go."""
        self.run_until(lambda: False)
        for worker in self.workers:
            self.comm.send(None, worker)


def serve(comm: Intracomm, root: int, before: Callable[[], Any] | None = None) -> None:
    """A worker's side. `before` is called before its first task."""
    current().mpi.workers = comm.Create_group(comm.group.Excl([root]))
    while (data := comm.recv(source=root)) is not None:
        if before is not None:
            before()
            before = None
        outcome = _outcome(lambda: pickle.loads(data)())
        try:
            answer = pickle.dumps(outcome)
        except Exception as error:
            answer = pickle.dumps((None, error, None))
        comm.send(answer, root)


def _outcome(task: Callable[[], Any]) -> tuple[Any, BaseException | None, RemoteTraceback | None]:
    """The task's value, or else its exception and where that was raised."""
    try:
        return task(), None, None
    except (GreenletExit, Halt, KeyboardInterrupt):  # the whole run is ending
        raise
    except BaseException as error:
        frames = [each for each in source_lines.raised_in(error) if is_users(each[0].f_code)]
        text = "".join(traceback.StackSummary.extract(iter(frames)).format())
        where = next(iter(source_lines.users_places(frames)), "a task")
        return None, error, RemoteTraceback(text, f"{where}, on rank {current().core.rank}")


class Future(standard.Future[Any]):
    """Asking about it lets its pool go on."""

    _pool: Pool | None = None

    def _finish(self, value: Any, error: BaseException | None, origin: Any = None) -> None:
        if error is not None and origin is not None:
            error.__cause__ = origin
        self.set_result(value) if error is None else self.set_exception(error)

    def done(self) -> bool:
        while self._pool and not super().done() and self._pool.take_in(wait=False):
            pass
        return super().done()

    def _wait(self, timeout: float | None) -> float | None:
        if self._pool is None:
            return timeout
        self._pool.run_until(super().done, timeout)
        return 0

    def result(self, timeout: float | None = None) -> Any:
        return super().result(self._wait(timeout))

    def exception(self, timeout: float | None = None) -> BaseException | None:
        return super().exception(self._wait(timeout))


def _pool_of(futures: Iterable[Any]) -> Pool | None:
    return next((each._pool for each in futures if isinstance(each, Future) and each._pool), None)


def wait(fs: Any, timeout: float | None = None, return_when: str = standard.ALL_COMPLETED) -> Any:
    """As in `concurrent.futures`, where it takes the place of the function of that name."""
    if (pool := _pool_of(fs := list(fs))) is None:
        return _standard_wait(fs, timeout, return_when)
    pending = deque(fs)

    def enough() -> bool:
        if return_when == standard.ALL_COMPLETED:
            while pending and standard.Future.done(pending[0]):
                pending.popleft()
            return not pending
        done = [each for each in fs if standard.Future.done(each)]
        if return_when == standard.FIRST_COMPLETED:
            return bool(done)
        return len(done) == len(fs) or any(not f.cancelled() and f.exception() for f in done)

    pool.run_until(enough, timeout)
    return _standard_wait(fs, 0, return_when)


def as_completed(fs: Any, timeout: float | None = None) -> Iterator[Any]:
    """As `wait`."""
    if (pool := _pool_of(fs := list(dict.fromkeys(fs)))) is None:
        yield from _standard_as_completed(fs, timeout)
        return
    finished: deque[Any] = deque()
    deadline = Deadline(timeout)
    for each in fs:
        each.add_done_callback(finished.append)
    for _ in fs:
        pool.run_until(lambda: bool(finished), deadline.left())
        if not finished:
            raise TimeoutError
        yield finished.popleft()


def collect(fs: Iterable[Any]) -> Future:
    """One future for the list of their results. It fails or is cancelled with the first of them."""
    whole, parts = Future(), list(fs)
    whole._pool, left = _pool_of(parts), len(parts)

    def take(part: Any) -> None:
        nonlocal left
        left -= 1
        if not _pass_on_failure(part, whole) and not left:
            whole.set_result([each.result() for each in parts])

    def cancel_the_rest(_: Any) -> None:
        for each in parts:
            each.cancel()

    whole.add_done_callback(cancel_the_rest)
    for each in parts:
        each.add_done_callback(take)
    if not parts:
        whole.set_result([])
    return whole


def _pass_on_failure(part: Any, whole: Future) -> bool:
    """True if nothing is left to do for `whole`."""
    if not standard.Future.done(whole):
        if part.cancelled():
            whole.cancel()
        elif (error := part.exception()) is not None:
            whole.set_exception(error)
    return standard.Future.done(whole)


def compose(future: Any, resulthook: Any = None, excepthook: Any = None) -> Future:
    """A future for what a hook makes of the result, or of the exception."""
    made = Future()
    made._pool = _pool_of([future])

    def outcome() -> Any:
        if (error := future.exception()) is None:
            return resulthook(future.result()) if resulthook else future.result()
        if isinstance(value := excepthook(error) if excepthook else error, BaseException):
            raise value
        return value

    def take(_: Any) -> None:
        if future.cancelled():
            made.cancel()
        elif not made.cancelled():
            made._finish(*_outcome(outcome)[:2])

    made.add_done_callback(lambda _: future.cancel())
    future.add_done_callback(take)
    return made
