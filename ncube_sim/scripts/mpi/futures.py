"""`mpi4py.futures`, on the ranks that exist.

There is no thread. The root hands out tasks and takes in results whenever it submits a task, or
asks for a result.
"""

import concurrent.futures as standard
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, islice
from typing import Any

from ncube_sim.scripts.clock import Clock
from ncube_sim.scripts.mpi.communicators import COMM_WORLD, Intracomm
from ncube_sim.scripts.mpi.context import pickle
from ncube_sim.scripts.mpi.handles import refused
from ncube_sim.scripts.mpi.messages.status import Status
from ncube_sim.scripts.rank import current

_standard_wait, _standard_as_completed = standard.wait, standard.as_completed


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
        end = None if timeout is None else Clock(current()).now() + timeout
        while not done() and self.busy:
            if not self.take_in(wait=end is None) and end is not None and timeout is not None:
                if Clock(current()).now() >= end:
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
            answer = pickle.dumps((None, error))
        comm.send(answer, root)


def _outcome(task: Callable[[], Any]) -> tuple[Any, Exception | None]:
    try:
        return task(), None
    except Exception as error:
        return None, error


class Future(standard.Future[Any]):
    """Asking about it lets its pool go on."""

    _pool: Pool | None = None

    def _finish(self, value: Any, error: BaseException | None) -> None:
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
    return next((each._pool for each in futures if isinstance(each, Future)), None)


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
    """As `wait`. Here, the timeout holds for each future."""
    if (pool := _pool_of(fs := list(dict.fromkeys(fs)))) is None:
        yield from _standard_as_completed(fs, timeout)
        return
    finished: deque[Any] = deque()
    for each in fs:
        each.add_done_callback(finished.append)
    for _ in fs:
        pool.run_until(lambda: bool(finished), timeout)
        if not finished:
            raise TimeoutError
        yield finished.popleft()


class MPIPoolExecutor(standard.Executor):
    """Its workers are the other ranks of `mpiexec -m mpi4py.futures`, or of `MPICommExecutor`."""

    def __init__(
        self, max_workers: Any = None, initializer: Any = None, initargs: Any = (), **options: Any
    ) -> None:
        pool: Any = options.get("_pool") or current().mpi.pool
        if pool is None:
            what = "new processes, unless the script is run with `-m mpi4py.futures`"
            refused("MPIPoolExecutor", what)()
        self._pool: Pool = pool
        self._futures: list[Future] = []
        self._open = True
        self.num_workers = len(pool.workers) or 1
        names = dict(options.get("globals") or {})
        if initializer or names:
            named = options.get("initkwargs", {})
            start = partial(_initialize, names, initializer, initargs, named)
            pool.run_until(lambda: False)  # so that each worker gets one of these
            for each in [self.submit(start) for _ in range(self.num_workers)]:
                each.result()

    def submit(self, fn: Callable[..., Any], /, *arguments: Any, **named: Any) -> Future:
        if not self._open:
            raise RuntimeError("cannot submit after shutdown")
        future = Future()
        future._pool = self._pool
        self._futures.append(future)
        self._pool.queue.append((future, partial(fn, *arguments, **named)))
        self._pool.hand_out()
        return future

    def map(self, fn: Callable[..., Any], *iterables: Any, **how: Any) -> Iterator[Any]:
        return self.starmap(fn, zip(*iterables, strict=False), **how)

    def starmap(
        self,
        fn: Callable[..., Any],
        iterable: Iterable[Any],
        timeout: float | None = None,
        chunksize: int = 1,
        unordered: bool = False,
    ) -> Iterator[Any]:
        if chunksize < 1:
            raise ValueError("chunksize must be >= 1.")
        rest = iter(iterable)
        chunks = iter(lambda: list(islice(rest, chunksize)), [])
        futures = [self.submit(_apply_to_each, fn, chunk) for chunk in chunks]
        ordered = as_completed(futures, timeout) if unordered else futures
        return chain.from_iterable(each.result(timeout) for each in ordered)

    def bootup(self, wait: bool = True) -> "MPIPoolExecutor":
        return self

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._open = False
        for each in self._futures if cancel_futures else ():
            each.cancel()
        for each in self._futures if wait else ():
            each._wait(None)


def _initialize(names: dict[str, Any], function: Any, arguments: Any, named: Any) -> None:
    vars(sys.modules["__main__"]).update(names)
    if function:
        function(*arguments, **named)


def _apply_to_each(function: Callable[..., Any], chunk: list[Any]) -> list[Any]:
    return [function(*arguments) for arguments in chunk]


class MPICommExecutor:
    """In its `with` statement, the root gets an executor. The others serve it, and get None."""

    def __init__(self, comm: Intracomm | None = None, root: int = 0, **options: Any) -> None:
        self.comm, self.root, self.options = COMM_WORLD if comm is None else comm, root, options
        if not 0 <= root < self.comm.size:
            raise ValueError(f"expecting a valid root rank, got {root}")
        self.own: Pool | None = None
        self.executor: MPIPoolExecutor | None = None

    def __enter__(self) -> MPIPoolExecutor | None:
        if current().mpi.pool is None:
            comm = self.comm.Dup()
            if comm.rank != self.root:
                serve(comm, self.root)
                return None
            self.own = Pool(comm)
        self.executor = MPIPoolExecutor(_pool=self.own, **self.options)
        return self.executor

    def __exit__(self, *_: object) -> None:
        if self.executor and not current().is_stopped:
            self.executor.shutdown()
            if self.own:
                self.own.close()


def get_comm_workers() -> Intracomm:
    """The communicator of the workers, within a task."""
    if current().mpi.workers is None:
        raise RuntimeError("communicator is not accessible")
    return current().mpi.workers  # type: ignore[no-any-return]


def run_with_pool(script: Callable[[str], None]) -> None:
    """`-m mpi4py.futures`: rank 0 runs the script, and the others import it and serve."""
    comm = COMM_WORLD.Dup()
    sys.modules["__worker__"] = sys.modules["__main__"]
    if comm.rank:
        serve(comm, 0, partial(script, "__worker__"))
        return
    pool = current().mpi.pool = Pool(comm)
    try:
        script("__main__")
    except SystemExit:
        pool.close()
        raise
    pool.close()
