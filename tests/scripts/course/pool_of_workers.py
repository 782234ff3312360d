"""Run with -m mpi4py.futures."""

from dataclasses import dataclass

from mpi4py.futures import MPIPoolExecutor

SCALE = 1


@dataclass
class Square:
    area: int


def set_scale(scale):
    global SCALE
    SCALE = scale


def square(x, y):
    return Square(SCALE * x * y)


if __name__ == "__main__":
    with MPIPoolExecutor(initializer=set_scale, initargs=(10,)) as pool:
        print([each.area for each in pool.starmap(square, [(x, x) for x in range(8)])])
