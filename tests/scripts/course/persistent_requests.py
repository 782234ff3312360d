"""A reused list, a freed type, and collectives that are started in different orders."""

import numpy as np
from mpi4py import MPI

comm = MPI.COMM_WORLD
rank, size = comm.rank, comm.size

columns, spec, requests = np.arange(4.0) + 10 * rank, [None, 1, None], []
came = [np.zeros(2), np.zeros(2)]
for i in range(2):
    spec[0], spec[2] = columns[i:], MPI.DOUBLE.Create_vector(2, 1, 2).Commit()
    requests += [comm.Send_init(spec, (rank + 1) % size, i), comm.Recv_init(came[i], tag=i)]
    spec[2].Free()
sums = [np.full(1, rank + 1.0), np.full(1, 50.0)]
collectives = [comm.Allreduce_init(MPI.IN_PLACE, each) for each in sums]
for _ in range(2):
    MPI.Prequest.Startall(requests + collectives[:: -1 if rank else 1])
    MPI.Request.Waitall(requests + collectives)
print(rank, came, sums)
