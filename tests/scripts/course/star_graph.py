"""A graph in compressed rows, hints, and large objects."""

import mpi4py
import numpy as np
from mpi4py import MPI
from mpi4py.util import pkl5

comm = MPI.COMM_WORLD
rank, size = comm.rank, comm.size

graph = comm.Create_graph([0, 2, 3, 4], [1, 2, 0, 0])
info = MPI.Info.Create({"colour": "red"})
print(rank, graph and graph.neighbor_allgather(rank), info.items(), bool(MPI.Info.Create()))
large = pkl5.Intracomm(comm)
print(rank, large.bcast(np.arange(200_000) if rank == 0 else None).sum(), mpi4py.rc.errors)
