"""A subclass of a communicator, with attributes and an error handler."""

from mpi4py import MPI

comm = MPI.COMM_WORLD
rank, size = comm.rank, comm.size


class Team(MPI.Intracomm):
    def __new__(cls, base=None):
        made = super().__new__(cls, base)
        made.label = "team"
        return made


key = MPI.Comm.Create_keyval(lambda c, k, v: v * 2, lambda c, k, v: print(rank, "deleted", v))
first = Team(comm).Dup()
first.Set_attr(key, 21)
second = first.Dup()
print(rank, type(second).__name__, second.label, second.Get_attr(key))
second.Set_errhandler(MPI.Comm.Create_errhandler(lambda c, code: print(rank, "handled")))
second.Call_errhandler(MPI.ERR_OTHER)
second.Free()
first.Set_attr(key, 0)
first.Free()
