"""Tasks are handed out by an atomic counter, and each is done once."""

import numpy as np
from mpi4py import MPI

comm = MPI.COMM_WORLD
rank, size = comm.rank, comm.size

window = MPI.Win.Allocate(8 * (rank == 0), 8, comm=comm)
window.tomemory()[:] = 0
comm.Barrier()
one, task, done = np.ones(1, "i8"), np.zeros(1, "i8"), []
window.Lock_all()
while task[0] < 20:
    window.Fetch_and_op(one, task, 0)
    window.Flush(0)
    done.append(int(task[0]))
window.Unlock_all()
print(rank, sorted(comm.allreduce(done)))
window.Free()
