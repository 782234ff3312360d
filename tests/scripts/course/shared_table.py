"""One table in the memory of a computer, filled by all its ranks."""

import numpy as np
from mpi4py import MPI

comm = MPI.COMM_WORLD
rank, size = comm.rank, comm.size

local = comm.Split_type(MPI.COMM_TYPE_SHARED)
for length in (2, 3):
    window = MPI.Win.Allocate_shared(8 * length * size * (rank == 0), 8, comm=local)
    memory, unit = window.Shared_query(0)
    table = np.ndarray((size, length), "d", memory)
    table[rank] = rank + 0.5
    local.Barrier()
    print(rank, unit, table.tolist())
    window.Free()
