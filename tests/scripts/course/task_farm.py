"""An executor on the existing ranks, with the standard library's way to wait."""

from concurrent.futures import as_completed, wait

from mpi4py.futures import MPICommExecutor


def inverse(x):
    return 1 / x


with MPICommExecutor() as pool:
    if pool is not None:
        print(list(pool.map(pow, range(9), range(9), chunksize=2)), pool.num_workers)
        print(
            sorted(each.result() for each in as_completed(pool.submit(abs, -x) for x in range(7)))
        )
        futures = [pool.submit(inverse, x) for x in range(3)]
        print(len(wait(futures).done), repr(futures[0].exception()), futures[2].result())
