"""Communicators, topologies and derived datatypes."""

import numpy as np
from helper import comm, rank, show, size
from mpi4py import MPI
from mpi4py.util import dtlib

half = comm.Split(rank % 2, -rank)
show(half.rank, half.size, half.allgather(rank))
some = comm.Create(comm.Get_group().Excl([0]))
show(some == MPI.COMM_NULL or some.bcast(rank), MPI.Comm.Compare(comm, comm.Dup()) == MPI.CONGRUENT)

grid = comm.Create_cart(MPI.Compute_dims(size, 2), periods=[True, False])
show(grid.Get_topo(), grid.Shift(0, 1), grid.Shift(1, 1), grid.Sub([False, True]).allreduce(rank))
show(grid.neighbor_allgather(rank), grid.neighbor_alltoall([f"{rank}{way}" for way in "udlr"]))
around = np.full(4, -1)
grid.Ineighbor_alltoall(np.arange(4) + 10 * rank, around).Wait()
show(around)
chain = comm.Create_dist_graph_adjacent([rank - 1] * (rank > 0), [rank + 1] * (rank + 1 < size))
show(chain.neighbor_allgather(rank))

field = np.arange(20.0).reshape(4, 5) + 100 * rank
column = MPI.DOUBLE.Create_vector(4, 1, 5).Commit()
source, dest = (rank - 1) % size, (rank + 1) % size
comm.Sendrecv([field.ravel()[3:], 1, column], dest, 0, [field, 1, column], source)
inner = MPI.DOUBLE.Create_subarray([4, 5], [2, 3], [1, 1]).Commit()
comm.Bcast([field, 1, inner], root=size - 1)
show(field.tolist(), column.Get_size(), column.Get_extent(), inner.extent)

own = np.empty(4)
comm.Scatter([field, 1, column.Create_resized(0, 8).Commit()], own)
show(own)

record = np.dtype([("id", "i4"), ("place", "f8", 2)], align=True)
particle = dtlib.from_numpy_dtype(record).Commit()
everyone = np.zeros(size, record)
comm.Allgather([np.array([(rank, (0.5, rank))], record), particle], [everyone, particle])
show(everyone, particle.size, particle.extent)

best = np.zeros(1, np.dtype([("value", "d"), ("rank", "i")], align=True))
best[0] = rank % 2, rank
comm.Allreduce(MPI.IN_PLACE, [best, MPI.DOUBLE_INT], MPI.MAXLOC)


def larger(a, b, datatype):
    np.maximum(np.frombuffer(a), np.frombuffer(b), out=np.frombuffer(b))


total = np.zeros(2)
comm.Allreduce(np.array([rank, -rank], float), total, MPI.Op.Create(larger, commute=True))
show(best, total, comm.reduce([rank], op=lambda a, b: b + a))
