"""After Finalize, every rank has come that far, even one that never calls it."""

import time
from pathlib import Path

from mpi4py import MPI

comm = MPI.COMM_WORLD
rank, size = comm.rank, comm.size

time.sleep(0.1 * rank)
Path(f"part{rank}").write_text("done")
if rank < 2:
    MPI.Finalize()
if rank == 0:
    print(sorted(each.name for each in Path().glob("part*")), MPI.Is_finalized())
