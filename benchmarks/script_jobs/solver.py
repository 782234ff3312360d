"""The messages of an iterative solver: a halo exchange on a grid, and two all-reduces a step."""

import numpy as np
from mpi4py import MPI

SIDE = 16
grid = MPI.COMM_WORLD.Create_cart(MPI.Compute_dims(MPI.COMM_WORLD.size, 2))
neighbours = [*grid.Shift(0, 1), *grid.Shift(1, 1)]
edges, halos = np.ones((4, SIDE)), np.zeros((4, SIDE))
own, total = np.ones(1), np.empty(1)
for _ in range(8):
    requests = [grid.Irecv(halos[i], other, i ^ 1) for i, other in enumerate(neighbours)]
    requests += [grid.Isend(edges[i], other, i) for i, other in enumerate(neighbours)]
    MPI.Request.Waitall(requests)
    for _ in range(2):
        grid.Allreduce(own, total, op=MPI.SUM)
