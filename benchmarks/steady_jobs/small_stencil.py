"""Many short NumPy calls on a tile of 18 x 18 cells with nine values each, and a halo exchange."""

import numpy as np
from timing import comm, left, right, time_steps

cells = np.ones((9, 20, 20))
weights = np.linspace(0.1, 0.2, 9)[:, None, None]


def swap(edge, dest, source):
    ghost = np.empty(edge.shape)
    comm.Sendrecv(edge.copy(), dest, recvbuf=ghost, source=source)
    return ghost


def step(_):
    cells[:, -1] = swap(cells[:, 1], left, right)
    cells[:, 0] = swap(cells[:, -2], right, left)
    for i in range(1, 9):
        cells[i] = np.roll(cells[i], (i % 3 - 1, i // 3 - 1), axis=(0, 1))
    density = cells.sum(0)
    cells[:] += 0.1 * (weights * density / weights.sum() - cells)


time_steps(step)
