"""Pass a small object round a ring."""

from mpi4py import MPI

comm = MPI.COMM_WORLD
right, left = (comm.rank + 1) % comm.size, (comm.rank - 1) % comm.size
value = comm.rank
for _ in range(40):
    value = comm.sendrecv(value, right, source=left)
