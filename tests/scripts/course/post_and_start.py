"""Each rank reads its right neighbour, with no global synchronisation."""

import numpy as np
from mpi4py import MPI

comm = MPI.COMM_WORLD
rank, size = comm.rank, comm.size

own, got = np.arange(3.0) + 10 * rank, np.zeros(2)
window, everyone = MPI.Win.Create(own, 8, comm=comm), comm.Get_group()
window.Post(everyone.Incl([(rank - 1) % size]))
window.Start(everyone.Incl([(rank + 1) % size]))
window.Get(got, (rank + 1) % size, 1)
window.Complete()
while not window.Test():
    pass
print(rank, got)
window.Free()
