"""The middle rank has four times the work of the others."""

from timing import comm, time_steps


def step(_):
    sum(i * i for i in range(8000 if comm.rank == comm.size // 2 else 2000))
    comm.Barrier()


time_steps(step)
