import dill
from mpi4py import MPI

MPI.pickle.__init__(dill.dumps, dill.loads)
comm = MPI.COMM_WORLD
offset = 10 * comm.rank


class Point:
    def __init__(self, x):
        self.x = x


function = comm.bcast((lambda x: x + offset) if comm.rank == 0 else None)
points = comm.allgather(Point(comm.rank))
print("=", comm.rank, function(1), [(each.x, isinstance(each, Point)) for each in points])
