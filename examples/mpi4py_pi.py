"""An ordinary mpi4py script: π by the midpoint rule.

ncube-sim mpiexec -n 16 examples/mpi4py_pi.py 1000000
"""

import sys

from mpi4py import MPI

comm = MPI.COMM_WORLD
steps = comm.bcast(int(sys.argv[1]) if len(sys.argv) > 1 else 100_000)
mine = sum(4 / (1 + ((i + 0.5) / steps) ** 2) for i in range(comm.rank, steps, comm.size))
total = comm.reduce(mine)
if comm.rank == 0:
    print(f"pi = {total / steps:.8f} on {comm.size} ranks")
