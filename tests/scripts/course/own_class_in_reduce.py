"""A reduction calls the script's own class and op, each with its own rank's state."""

import sys

from mpi4py import MPI

comm = MPI.COMM_WORLD
sys.argv.append(str(comm.rank))


class Total:
    def __init__(self, value):
        assert (sys.argv[-1], type(self)) == (str(comm.rank), Total)
        self.value = value

    def __add__(self, other):
        return type(self)(self.value + other.value)


def add(a, b):
    assert sys.argv[-1] == str(own)
    return a + b


own = comm.rank
total = comm.allreduce(Total(comm.rank))
print(comm.rank, isinstance(total, Total), total.value, comm.allreduce(1, op=add))
