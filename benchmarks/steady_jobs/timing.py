"""The main loop of each job. The arguments are the steps, and how often the loop is repeated."""

import sys

from mpi4py import MPI

comm = MPI.COMM_WORLD
left, right = (comm.rank - 1) % comm.size, (comm.rank + 1) % comm.size


def time_steps(step):
    """Print the seconds of the fastest repeat. The first step comes before the timing."""
    times = []
    step(0)
    for _ in range(int(sys.argv[2])):
        comm.Barrier()
        start = MPI.Wtime()
        for number in range(int(sys.argv[1])):
            step(number)
        comm.Barrier()
        times.append(MPI.Wtime() - start)
    if comm.rank == 0:
        print("seconds", min(times))
