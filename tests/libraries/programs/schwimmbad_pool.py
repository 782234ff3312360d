from schwimmbad import MPIPool


def cube(x):
    return x**3


with MPIPool() as pool:
    print("=", list(pool.map(cube, range(10))))
