"""Vector updates and a dot product on three arrays of 1 MiB each."""

import numpy as np
from timing import comm, time_steps

x, y, z = np.ones((3, 2**17))
total = np.empty(1)


def step(_):
    np.multiply(x, 0.5, out=z)
    y[:] += z
    comm.Allreduce(np.array([x @ y]), total)


time_steps(step)
