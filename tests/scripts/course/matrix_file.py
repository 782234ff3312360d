"""A matrix is written by blocks of columns, and read back by cyclic rows."""

import numpy as np
from mpi4py import MPI

comm = MPI.COMM_WORLD
rank, size = comm.rank, comm.size

columns = MPI.INT.Create_subarray([size, 2 * size], [size, 2], [0, 2 * rank]).Commit()
file = MPI.File.Open(comm, "matrix.bin", MPI.MODE_CREATE | MPI.MODE_RDWR)
file.Set_view(4, MPI.INT, columns)
file.Write_all(np.arange(2 * size, dtype="i") + 100 * rank)
print(rank, file.Get_position(), file.Get_byte_offset(3))
file.Close()
how = [MPI.DISTRIBUTE_CYCLIC, MPI.DISTRIBUTE_NONE], [MPI.DISTRIBUTE_DFLT_DARG] * 2
rows = MPI.INT.Create_darray(size, rank, [size, 2 * size], *how, [size, 1]).Commit()
file, row = MPI.File.Open(comm, "matrix.bin"), np.zeros(2 * size, "i")
file.Set_view(4, MPI.INT, rows)
file.Read_all(row)
print(rank, row, file.Get_size())
file.Close()
