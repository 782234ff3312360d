"""A relaxation on a list, without NumPy."""

from timing import comm, left, right, time_steps

values = [float(i) for i in range(1000)]


def step(_):
    values[0] = comm.sendrecv(values[-2], right, source=left)
    for i in range(1, len(values) - 1):
        values[i] = (values[i - 1] + values[i + 1]) / 2
    comm.Barrier()


time_steps(step)
