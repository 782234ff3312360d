"""The mutex, semaphore, condition and counter of mpi4py.util.sync."""

import numpy as np
from mpi4py import MPI
from mpi4py.util import sync

comm = MPI.COMM_WORLD
window, value = MPI.Win.Allocate(8, 8, comm=comm), np.zeros(1)
np.frombuffer(window, float)[:] = 0
comm.Barrier()


def add(amount):
    for access in (window.Get, window.Put):
        window.Lock(0)
        access(value, 0)
        window.Unlock(0)
        value[0] += amount
    return value[0] - 2 * amount


def error_of(call):
    try:
        return call()
    except (RuntimeError, ValueError) as error:
        return repr(error)


mutex, semaphore = sync.Mutex(comm=comm), sync.Semaphore(1, comm=comm)
for guard in (mutex, semaphore, mutex):
    with guard:
        add(1)
    comm.Barrier()
with mutex:
    print(comm.rank, add(0), mutex.locked(), mutex.count(), error_of(mutex.acquire))
print(error_of(mutex.release), error_of(semaphore.release))
comm.Barrier()
print(comm.rank, sum(comm.allgather(mutex.acquire(blocking=False))))

condition = sync.Condition(comm=comm)
with condition:
    condition.wait_for(lambda: add(0) == 4 * comm.size - 1 - comm.rank)
    add(1)
    condition.notify_all()

counter = sync.Counter(5, 2, comm=comm, root=1)
with sync.Sequential(comm):
    print(comm.rank, next(counter), counter.next(10))
for each in (counter, condition, semaphore, mutex):
    each.free()
print(error_of(counter.next), error_of(mutex.locked))
window.Free()
