from cobaya import mpi, run


def likelihood(a, b):
    return -0.5 * (a * a + b * b)


parameter = {"prior": {"min": -3, "max": 3}, "ref": 0, "proposal": 1}
sampling = {"max_samples": 40, "seed": 1, "measure_speeds": False, "learn_proposal": False}
_, sampler = run(
    {
        "likelihood": {"gaussian": likelihood},
        "params": {"a": parameter, "b": parameter},
        "sampler": {"mcmc": sampling},
    }
)
chain = sampler.products()["sample"]
print("=", mpi.rank(), len(chain), chain.mean().round(6))
