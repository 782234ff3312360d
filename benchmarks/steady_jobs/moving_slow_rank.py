"""At each step, another rank has four times the work of the others."""

from timing import comm, time_steps


def step(number):
    sum(i * i for i in range(8000 if comm.rank == 7 * number % comm.size else 2000))
    comm.Barrier()


time_steps(step)
