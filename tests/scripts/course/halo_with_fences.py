"""Heat on a ring, with the halos put between fences."""

import numpy as np
from mpi4py import MPI

comm = MPI.COMM_WORLD
rank, size = comm.rank, comm.size

u = np.full(6, float(rank))
window = MPI.Win.Create(u, u.itemsize, comm=comm)
for _ in range(4):
    window.Fence()
    window.Put(u[1:2], (rank - 1) % size, 5)
    window.Put(u[4:5], (rank + 1) % size, target=[0, 1, MPI.DOUBLE])
    window.Fence()
    u[1:-1] = (u[:-2] + u[2:]) / 2
window.Free()
print(rank, u.tolist())
