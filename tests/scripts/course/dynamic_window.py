"""Memory that is attached later, and an access outside any epoch."""

import numpy as np
from mpi4py import MPI

comm = MPI.COMM_WORLD
rank, size = comm.rank, comm.size

window, cell = MPI.Win.Create_dynamic(comm=comm), np.zeros(2, "i")
try:
    window.Put(cell, 0)
except MPI.Exception as error:
    print(rank, error.Get_error_class() == MPI.ERR_RMA_SYNC)
window.Attach(cell)
addresses, right = comm.allgather(MPI.Get_address(cell)), (rank + 1) % size
window.Lock(right, MPI.LOCK_SHARED)
window.Put(np.array([rank + 1], "i"), right, addresses[right] + 4)
window.Unlock(right)
comm.Barrier()
window.Detach(cell)
window.Free()
print(rank, cell)
