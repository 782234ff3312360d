"""Workers silence their output and warnings."""

import atexit
import os
import warnings

from mpi4py import MPI

comm = MPI.COMM_WORLD
rank, size = comm.rank, comm.size

if rank == 1:
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
warnings.simplefilter("error" if rank == 0 else "ignore")
atexit.register(print, rank, "at exit")
comm.Barrier()
try:
    warnings.warn("careful", stacklevel=1)
    print(rank, "ignored", flush=True)
except UserWarning:
    print(rank, "raised", flush=True)
MPI.Finalize()
