import numpy as np
import ultranest
from mpi4py import MPI

np.random.seed(1)
sampler = ultranest.ReactiveNestedSampler(
    ["a", "b"], lambda x: -0.5 * float(x @ x), lambda unit: 6 * unit - 3
)
found = sampler.run(min_num_live_points=64, max_iters=100, viz_callback=False, show_status=False)
print("=", MPI.COMM_WORLD.rank, found["niter"], round(found["logz"], 6))
