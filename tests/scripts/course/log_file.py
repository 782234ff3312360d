"""Ordered and shared writes, appending, a short read, and a missing file."""

from mpi4py import MPI

comm = MPI.COMM_WORLD
rank, size = comm.rank, comm.size

file = MPI.File.Open(comm, "log.txt", MPI.MODE_CREATE | MPI.MODE_WRONLY)
file.Write_ordered(f"{'#' * rank}{rank};".encode())
file.Close()
file = MPI.File.Open(comm, "log.txt", MPI.MODE_RDWR | MPI.MODE_APPEND)
comm.Barrier()
file.Write_shared(b"ab")
comm.Barrier()
text, status = bytearray(99), MPI.Status()
file.Read_at(0, text, status)
print(rank, text[: status.Get_count()], file.Get_position_shared())
file.Close()
try:
    MPI.File.Open(comm, "missing")
except MPI.Exception as error:
    print(rank, error.Get_error_class() == MPI.ERR_NO_SUCH_FILE)
