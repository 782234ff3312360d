"""Run it with `-m mpi4py.futures`."""

import sys
import time

from mpi4py.futures import MPIPoolExecutor, collect, compose
from mpi4py.util.pool import Pool, ThreadPool

if __name__ == "__main__":
    with MPIPoolExecutor() as pool:
        print(repr(pool.submit(sys.exit, 3).exception()))
        print(collect(pool.submit(abs, -k) for k in range(4)).result(), collect([]).result())
        print(repr(collect([pool.submit(abs, 1), pool.submit(int, "x")]).exception()))
        print(compose(pool.submit(int, "7"), float).result())
        print(compose(pool.submit(int, "x"), excepthook=type).result())
        numbers = iter(range(9))
        first = next(pool.map(abs, numbers, buffersize=2))
        print(first, next(numbers) < 5, sorted(pool.map(abs, [-2, -1], unordered=True)))
        try:
            print(list(pool.map(time.sleep, [0.2] * 8, timeout=0.5)))
        except TimeoutError:
            print("too late")
    for kind in (Pool, ThreadPool):
        with kind() as pool:
            got = []
            print(pool.map(abs, range(-5, 5)), pool.starmap(pow, [(2, 3)]), pool.apply(abs, [-1]))
            print(list(pool.imap(abs, [-1, -2])), sorted(pool.imap_unordered(abs, [-1, -2])))
            result = pool.map_async(int, "1x", error_callback=got.append)
            result.wait()
            pool.close()
            pool.join()
            print(result.ready(), result.successful(), got)
