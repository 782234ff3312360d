"""Read, change and write under an exclusive lock: no update is lost."""

import numpy as np
from mpi4py import MPI

comm = MPI.COMM_WORLD
rank, size = comm.rank, comm.size

balance, copy = np.zeros(1), np.zeros(1)
window = MPI.Win.Create(balance, comm=comm)
for _ in range(10):
    window.Lock(1)
    window.Rget(copy, 1).Wait()
    copy += rank + 1
    window.Put(copy, 1)
    window.Unlock(1)
window.Free()
print(rank, balance)
