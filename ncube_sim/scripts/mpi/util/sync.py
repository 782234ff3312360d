"""`mpi4py.util.sync`. What the ranks share lies in a window, and a waiting rank gets a message."""

from collections.abc import Callable
from typing import Any, Self

import numpy as np

from ncube_sim.scripts.mpi import constants as c
from ncube_sim.scripts.mpi.communicators import COMM_SELF, Intracomm
from ncube_sim.scripts.mpi.data.ops import SUM
from ncube_sim.scripts.mpi.windows.win import NO_OP, REPLACE, Win
from ncube_sim.scripts.rank import call

__all__ = ["Condition", "Counter", "Mutex", "Semaphore", "Sequential"]

_NOBODY = -1
_I_AM_NEXT, _GO_ON = 0, 1  # tags


class _Numbers:
    """Some numbers on one rank, which all ranks can change atomically."""

    def __init__(
        self, owner: str, values: list[Any], comm: Intracomm, root: int = 0, typecode: str = "i"
    ) -> None:
        self._owner, self._root, self._type = owner, root, np.dtype(typecode)
        memory = np.array(values if comm.rank == root else [], self._type)
        self._window = Win.Create(memory, memory.itemsize, comm=comm)

    @property
    def comm(self) -> Intracomm:
        """A communicator that nothing else uses. It raises once the numbers have been freed."""
        if not self._window:
            raise RuntimeError(f"{self._owner} already freed")
        return self._window._window.comm

    def change(self, index: int, value: Any, op: Any = REPLACE, only_if: int | None = None) -> Any:
        """Give what the number was before."""
        before, new, _ = np.zeros(1, self._type), np.array([value], self._type), self.comm
        self._window.Lock(self._root, c.LOCK_SHARED, c.MODE_NOCHECK)
        if only_if is None:
            self._window.Fetch_and_op(new, before, self._root, index, op)
        else:
            expected = np.array([only_if], self._type)
            self._window.Compare_and_swap(new, expected, before, self._root, index)
        self._window.Unlock(self._root)
        return before.item()

    def read(self, index: int) -> Any:
        return self.change(index, 0, NO_OP)

    def free(self) -> None:
        self._window.free()


class _Held:
    """In a `with` statement, it is acquired and then released."""

    acquire: Callable[..., bool]
    release: Callable[..., None]

    def __enter__(self) -> Self:
        self.acquire()
        return self

    def __exit__(self, *_: object) -> None:
        self.release()


class Sequential:
    """The ranks go through a `with` block one after another."""

    def __init__(self, comm: Intracomm, tag: int = 0) -> None:
        self.comm, self.tag = comm, int(tag)

    def begin(self) -> None:
        if self.comm.rank > 0:
            self.comm.Recv(None, self.comm.rank - 1, self.tag)

    def end(self) -> None:
        """The last rank tells rank 0, so that its next turn cannot begin too early."""
        rank, size = self.comm.rank, self.comm.size
        if size > 1:
            self.comm.Send(None, (rank + 1) % size, self.tag)
        if size > 1 and rank == 0:
            self.comm.Recv(None, size - 1, self.tag)

    def __enter__(self) -> Self:
        self.begin()
        return self

    def __exit__(self, *_: object) -> None:
        self.end()


class Counter:
    """Each call of `next`, on any rank, gets another value."""

    @call
    def __init__(
        self,
        start: int = 0,
        step: int = 1,
        *,
        typecode: str = "i",
        comm: Intracomm = COMM_SELF,
        info: Any = None,
        root: int = 0,
    ) -> None:
        self._step, self._value = step, _Numbers("counter", [start], comm, root, typecode)

    @call
    def next(self, incr: int | None = None) -> Any:
        return self._value.change(0, self._step if incr is None else incr, SUM)

    def __iter__(self) -> Self:
        return self

    __next__ = next

    def free(self) -> None:
        self._value.free()


class Mutex(_Held):
    """The ranks form a queue. The window names its last one, and each hands over to the next."""

    @call
    def __init__(
        self, *, recursive: bool = False, comm: Intracomm = COMM_SELF, info: Any = None
    ) -> None:
        self._last, self._is_recursive = _Numbers("mutex", [_NOBODY], comm), recursive
        self._count = 0

    @call
    def acquire(self, blocking: bool = True) -> bool:
        comm = self._last.comm
        if self._count and not self._is_recursive:
            raise RuntimeError("cannot acquire already held mutex")
        if not self._count:
            before = self._last.change(0, comm.rank, only_if=None if blocking else _NOBODY)
            if before != _NOBODY and not blocking:
                return False
            if before != _NOBODY:
                comm.Sendrecv(np.array([comm.rank]), before, _I_AM_NEXT, None, before, _GO_ON)
        self._count += 1
        return True

    @call
    def release(self) -> None:
        comm = self._last.comm
        if not self._count:
            raise RuntimeError("cannot release unheld mutex")
        self._count -= 1
        if not self._count and self._last.change(0, _NOBODY, only_if=comm.rank) != comm.rank:
            comm.Recv(following := np.array([0]), c.ANY_SOURCE, _I_AM_NEXT)
            comm.Send(None, following.item(), _GO_ON)

    def locked(self) -> bool:
        return self.count() > 0

    def count(self) -> int:
        return self._count if self._last.comm else 0

    def free(self) -> None:
        if self._count:
            self._count = 1
            self.release()
        self._last.free()


class Condition(_Held):
    """Its window has how many ranks have waited and have been woken, and then a ring of ranks."""

    @call
    def __init__(
        self,
        mutex: Mutex | None = None,
        *,
        recursive: bool = True,
        comm: Intracomm = COMM_SELF,
        info: Any = None,
    ) -> None:
        self._owns_mutex, self._mutex = not mutex, mutex or Mutex(recursive=recursive, comm=comm)
        comm = self._mutex._last.comm
        self._queue = _Numbers("condition", [0] * (2 + comm.size), comm)

    def acquire(self, blocking: bool = True) -> bool:
        return bool(self._queue.comm) and self._mutex.acquire(blocking)

    def release(self) -> None:
        self._comm_if_held("release")
        self._mutex.release()

    def locked(self) -> bool:
        return self._mutex.locked()

    def _comm_if_held(self, action: str) -> Intracomm:
        comm = self._queue.comm
        if not self.locked():
            raise RuntimeError(f"cannot {action} unheld mutex")
        return comm

    @call
    def wait(self) -> bool:
        comm, mutex = self._comm_if_held("wait on"), self._mutex
        self._queue.change(2 + self._queue.change(0, 1, SUM) % comm.size, comm.rank)
        count, mutex._count = mutex._count, 1
        mutex.release()
        comm.Recv(None, c.ANY_SOURCE, _GO_ON)
        mutex.acquire()
        mutex._count = count
        return True

    def wait_for(self, predicate: Callable[[], Any]) -> Any:
        while not (result := predicate()):
            self.wait()
        return result

    @call
    def notify(self, n: int = 1) -> int:
        comm, queue = self._comm_if_held("notify on"), self._queue
        count: int = max(0, min(n, queue.read(0) - queue.read(1)))
        for _ in range(count):
            comm.Send(None, queue.read(2 + queue.change(1, 1, SUM) % comm.size), _GO_ON)
        return count

    def notify_all(self) -> int:
        return self.notify(self._queue.comm.size)

    def free(self) -> None:
        if self._owns_mutex:
            self._mutex.free()
        self._queue.free()


class Semaphore(_Held):
    """A number of permits, under a condition."""

    @call
    def __init__(
        self, value: int = 1, *, bounded: bool = True, comm: Intracomm = COMM_SELF, info: Any = None
    ) -> None:
        if value < 0:
            raise ValueError("initial value must be non-negative")
        self._most = value if bounded else None
        self._condition = Condition(recursive=False, comm=comm)
        self._permits = _Numbers("semaphore", [value], comm)

    @call
    def acquire(self, blocking: bool = True) -> bool:
        with self._condition:
            while not self._permits.read(0):
                if not blocking:
                    return False
                self._condition.wait()
            self._permits.change(0, -1, SUM)
            return True

    @call
    def release(self, n: int = 1) -> None:
        if n < 1:
            raise ValueError("increment must be one or more")
        with self._condition:
            if self._most is not None and self._permits.read(0) + n > self._most:
                raise ValueError("semaphore released too many times")
            self._permits.change(0, n, SUM)
            self._condition.notify(n)

    def free(self) -> None:
        self._permits.free()
        self._condition.free()
