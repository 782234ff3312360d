"""Accumulation into a strided target, and an election by compare and swap."""

import numpy as np
from mpi4py import MPI

comm = MPI.COMM_WORLD
rank, size = comm.rank, comm.size

bins = np.zeros(8, "i")
window = MPI.Win.Create(bins, 4, comm=comm)
evens = MPI.INT.Create_vector(3, 1, 2).Commit()
window.Fence()
window.Accumulate(np.arange(3, dtype="i") + rank, 0, (0, 1, evens))
window.Accumulate(np.array([rank], "i"), 0, 1, MPI.MAX)
before = np.zeros(1, "i")
window.Compare_and_swap(np.ones(1, "i"), np.zeros(1, "i"), before, 0, 7)
window.Fence(MPI.MODE_NOSUCCEED)
print(rank, bins, "winners:", comm.allreduce(int(before[0] == 0)))
window.Free()
