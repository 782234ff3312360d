"""The executors of `mpi4py.futures`."""

import concurrent.futures as standard
import operator
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice
from typing import Any

from ncube_sim.scripts.mpi.communicators import COMM_SELF, COMM_WORLD, Intracomm
from ncube_sim.scripts.mpi.futures.tasks import Deadline, Future, Pool, serve
from ncube_sim.scripts.mpi.handles import refused
from ncube_sim.scripts.rank import current


class MPIPoolExecutor(standard.Executor):
    """Its workers are the other ranks of `mpiexec -m mpi4py.futures`, or of `MPICommExecutor`."""

    Future = Future

    def __init__(
        self, max_workers: Any = None, initializer: Any = None, initargs: Any = (), **options: Any
    ) -> None:
        pool: Any = options.get("_pool") or current().mpi.pool
        if pool is None:
            what = "new processes, unless the script is run with `-m mpi4py.futures`"
            refused("MPIPoolExecutor", what)()
        self._pool: Pool = pool
        self._futures: list[Any] = []
        self._open = True
        self.num_workers = len(pool.workers) or 1
        names = dict(options.get("globals") or {})
        if initializer or names:
            named = options.get("initkwargs", {})
            start = partial(_initialize, names, initializer, initargs, named)
            pool.run_until(lambda: False)  # so that each worker gets one of these
            for each in [self.submit(start) for _ in range(self.num_workers)]:
                each.result()

    def submit(self, fn: Callable[..., Any], /, *arguments: Any, **named: Any) -> Any:
        if not self._open:
            raise RuntimeError("cannot submit after shutdown")
        future = Future()
        future._pool = self._pool
        self._futures.append(future)
        self._pool.queue.append((future, partial(fn, *arguments, **named)))
        self._pool.hand_out()
        while self._pool.queue and self._pool.take_in(wait=False):
            pass
        return future

    def map(self, fn: Callable[..., Any], *iterables: Any, **how: Any) -> Iterator[Any]:
        return self.starmap(fn, zip(*iterables, strict=False), **how)

    def starmap(
        self,
        fn: Callable[..., Any],
        iterable: Iterable[Any],
        timeout: float | None = None,
        chunksize: int = 1,
        buffersize: int | None = None,
        unordered: bool = False,
    ) -> Iterator[Any]:
        """With a `buffersize`, only so many chunks are submitted ahead of the results."""
        for name, size in (("chunksize", chunksize), ("buffersize", buffersize)):
            if size is not None and operator.index(size) < 1:
                raise ValueError(f"{name} must be >= 1.")
        rest, deadline = iter(iterable), Deadline(timeout)
        chunks = iter(lambda: list(islice(rest, chunksize)), [])
        coming = (self.submit(apply_to_each, fn, chunk) for chunk in chunks)
        pending = dict.fromkeys(islice(coming, buffersize))
        finished: deque[Any] = deque()
        for each in pending if unordered else ():
            each.add_done_callback(finished.append)

        def results() -> Iterator[Any]:
            try:
                while pending:
                    if unordered:
                        self._pool.run_until(lambda: bool(finished), deadline.left())
                    first = finished.popleft() if finished else next(iter(pending))
                    values = first.result(deadline.left())
                    del pending[first]
                    for each in islice(coming, int(self._open)):
                        pending[each] = None
                        if unordered:
                            each.add_done_callback(finished.append)
                    yield from values
            finally:
                for each in pending:
                    each.cancel()

        return results()

    def bootup(self, wait: bool = True) -> "MPIPoolExecutor":
        return self

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._open = False
        for each in self._futures if cancel_futures else ():
            each.cancel()
        for each in self._futures if wait else ():
            each._wait(None)


class ProcessPoolExecutor(MPIPoolExecutor):
    """Another name for it."""


class ThreadPoolExecutor(MPIPoolExecutor):
    """There are no threads, so the rank itself runs each task when it is submitted."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options, _pool=Pool(COMM_SELF))


def _initialize(names: dict[str, Any], function: Any, arguments: Any, named: Any) -> None:
    vars(sys.modules["__main__"]).update(names)
    if function:
        function(*arguments, **named)


def apply_to_each(function: Callable[..., Any], chunk: list[Any]) -> list[Any]:
    """One task of a `map`."""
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
