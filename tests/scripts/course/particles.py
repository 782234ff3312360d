"""Records with padding, their datatype's description, and pairs for MINLOC."""

import numpy as np
from mpi4py import MPI
from mpi4py.util import dtlib

comm = MPI.COMM_WORLD
rank, size = comm.rank, comm.size

record = np.dtype([("mass", "f8"), ("kind", "i1"), ("place", "f4", 2)], align=True)
datatype, particles = dtlib.from_numpy_dtype(record).Commit(), np.zeros(2, record)
if rank == 0:
    particles[:] = [(1.5, 2, (3, 4)), (5.5, 6, (7, 8))]
    print(datatype.size, datatype.extent, datatype.decode()[1], dtlib.to_numpy_dtype(datatype))
    vector = MPI.INT.Create_vector(2, 3, 5)
    print(vector.decode()[1:], vector.Get_envelope(), vector.Get_contents()[:3], vector.true_ub)
    print(MPI.DOUBLE_INT.size, MPI.SHORT_INT.size, MPI.SHORT_INT.extent)
status = MPI.Status()
comm.Bcast([particles, datatype])
comm.Sendrecv_replace([particles, datatype], rank, source=rank, status=status)
pair = np.array([(-rank, rank)] * 2, np.dtype("f8,i4", align=True))
comm.Allreduce(MPI.IN_PLACE, [pair, MPI.DOUBLE_INT], MPI.MINLOC)
print(rank, particles, status.Get_count(datatype), status.Get_elements(datatype), pair)
