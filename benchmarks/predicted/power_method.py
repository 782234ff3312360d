"""An mpi4py script on buffers: the power method, by rows. It prints its time."""

import numpy as np
from mpi4py import MPI

comm, n = MPI.COMM_WORLD, 512
rows = np.random.default_rng(comm.rank).random((n // comm.size, n))
vector, norm = np.ones(n), np.zeros(1)
comm.Barrier()
start = MPI.Wtime()
for _ in range(5000):
    part = rows @ vector
    comm.Allreduce(np.array([part @ part]), norm)
    comm.Allgather(part / np.sqrt(norm), vector)
comm.Barrier()
if comm.rank == 0:
    print(MPI.Wtime() - start)
