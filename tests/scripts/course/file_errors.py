"""The classes of a file's errors, its position at the end, and deleting it on closing."""

import os

import numpy as np
from mpi4py import MPI

comm, values = MPI.COMM_WORLD, np.zeros(100, "i")
file = MPI.File.Open(comm, "few.bin", MPI.MODE_CREATE | MPI.MODE_WRONLY)
file.Write_at_all(4 * comm.rank, values[:1])
file.Close()
comm.Barrier()
file = MPI.File.Open(comm, "few.bin", MPI.MODE_RDONLY | MPI.MODE_DELETE_ON_CLOSE)
for call, offset, kind in ((file.Write_at, 0, MPI.ERR_READ_ONLY), (file.Read_at, -4, MPI.ERR_ARG)):
    try:
        call(offset, values)
    except MPI.Exception as error:
        print(error.Get_error_class() == kind)
file.Read(values)
print(file.Get_position())
file.Close()
comm.Barrier()
print(os.path.exists("few.bin"))
