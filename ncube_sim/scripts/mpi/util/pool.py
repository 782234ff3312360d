"""`mpi4py.util.pool`: the interface of `multiprocessing.Pool`, on an executor."""

from collections.abc import Callable, Iterable, Mapping
from itertools import chain
from typing import Any, Self

from ncube_sim.scripts.mpi.futures import executors, tasks

__all__ = ["ApplyResult", "AsyncResult", "MapResult", "Pool", "ThreadPool"]

Function = Callable[..., Any]
_CHUNKS_FOR_EACH_WORKER = 4


class AsyncResult:
    """A future, with the methods that `multiprocessing` has."""

    def __init__(self, future: Any, callback: Any = None, error_callback: Any = None) -> None:
        self.future = future

        def call_back(_: Any) -> None:
            if future.cancelled():
                return
            if (error := future.exception()) is None and callback:
                callback(future.result())
            elif error is not None and error_callback:
                error_callback(error)

        future.add_done_callback(call_back)

    def get(self, timeout: float | None = None) -> Any:
        return self.future.result(timeout)

    def wait(self, timeout: float | None = None) -> None:
        tasks.wait([self.future], timeout)

    def ready(self) -> bool:
        return bool(self.future.done())

    def successful(self) -> bool:
        if not self.ready():
            raise ValueError(f"{self!r} not ready")
        return not self.future.cancelled() and self.future.exception() is None


class ApplyResult(AsyncResult):
    """That of `apply_async`."""


class MapResult(AsyncResult):
    """That of `map_async` and `starmap_async`."""


class Pool:
    """Its workers are those of `MPIPoolExecutor`."""

    Executor: Any = executors.MPIPoolExecutor

    def __init__(
        self, processes: Any = None, initializer: Any = None, initargs: Any = (), **options: Any
    ) -> None:
        self.executor = self.Executor(processes, initializer, initargs, **options)

    def apply(self, func: Function, args: Any = (), kwds: Mapping[str, Any] = {}) -> Any:
        return self.apply_async(func, args, kwds).get()

    def apply_async(
        self,
        func: Function,
        args: Any = (),
        kwds: Mapping[str, Any] = {},
        callback: Any = None,
        error_callback: Any = None,
    ) -> ApplyResult:
        return ApplyResult(self.executor.submit(func, *args, **kwds), callback, error_callback)

    def map(self, func: Function, iterable: Iterable[Any], chunksize: int | None = None) -> Any:
        return self.starmap(func, zip(iterable), chunksize)

    def map_async(self, func: Function, iterable: Iterable[Any], *more: Any, **named: Any) -> Any:
        return self.starmap_async(func, zip(iterable), *more, **named)

    def imap(self, func: Function, iterable: Iterable[Any], chunksize: int = 1) -> Any:
        return self.istarmap(func, zip(iterable), chunksize)

    def imap_unordered(self, func: Function, iterable: Iterable[Any], chunksize: int = 1) -> Any:
        return self.istarmap_unordered(func, zip(iterable), chunksize)

    def starmap(self, func: Function, iterable: Iterable[Any], chunksize: int | None = None) -> Any:
        return self.starmap_async(func, iterable, chunksize).get()

    def starmap_async(
        self,
        func: Function,
        iterable: Iterable[Any],
        chunksize: int | None = None,
        callback: Any = None,
        error_callback: Any = None,
    ) -> MapResult:
        items = list(iterable)
        if chunksize is None:
            chunksize = -(-len(items) // (_CHUNKS_FOR_EACH_WORKER * self.executor.num_workers)) or 1
        chunks = (items[start : start + chunksize] for start in range(0, len(items), chunksize))
        parts = [self.executor.submit(executors.apply_to_each, func, each) for each in chunks]
        whole = tasks.compose(tasks.collect(parts), lambda lists: list(chain(*lists)))
        return MapResult(whole, callback, error_callback)

    def istarmap(self, func: Function, iterable: Any, chunksize: int = 1) -> Any:
        return self.executor.starmap(func, iterable, chunksize=chunksize)

    def istarmap_unordered(self, func: Function, iterable: Any, chunksize: int = 1) -> Any:
        return self.executor.starmap(func, iterable, chunksize=chunksize, unordered=True)

    def close(self) -> None:
        self.executor.shutdown(wait=False)

    def terminate(self) -> None:
        self.executor.shutdown(wait=False, cancel_futures=True)

    def join(self) -> None:
        self.executor.shutdown()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.terminate()


class ThreadPool(Pool):
    """The rank itself runs its tasks."""

    Executor = executors.ThreadPoolExecutor
