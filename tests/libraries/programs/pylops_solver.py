import numpy as np
import pylops
import pylops_mpi
from mpi4py import MPI

rank, size = MPI.COMM_WORLD.rank, MPI.COMM_WORLD.size
block = np.eye(4) * (rank + 2) + np.random.default_rng(rank).random((4, 4)) / 4
operator = pylops_mpi.MPIBlockDiag([pylops.MatrixMult(block)])
x = pylops_mpi.DistributedArray.to_dist(np.arange(4.0 * size))
start = pylops_mpi.DistributedArray.to_dist(np.zeros(4 * size))
solution = pylops_mpi.cgls(operator, operator @ x, start, niter=30, tol=1e-20)[0]
slopes = pylops_mpi.MPIFirstDerivative(dims=(4 * size,)) @ x
print("=", rank, np.abs(solution.asarray()).round(4).tolist(), slopes.asarray().tolist())
