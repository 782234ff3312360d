import emcee
import numpy as np
from schwimmbad import MPIPool


def log_probability(x):
    return -0.5 * float(x @ x)


with MPIPool() as pool:
    np.random.seed(1)
    sampler = emcee.EnsembleSampler(6, 2, log_probability, pool=pool)
    sampler.run_mcmc(np.random.randn(6, 2), 10)
    print("=", sampler.get_chain().mean(axis=(0, 1)).round(8))
