"""An expression that makes and frees several arrays of 1 MiB at each step."""

import numpy as np
from timing import comm, time_steps

x, y = np.ones((2, 2**17))


def step(_):
    y[:] = (x * x + 1) * (y - x) + (x + y) * (x - 0.5)
    comm.Barrier()


time_steps(step)
