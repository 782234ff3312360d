"""What one rank does to mpi4py's own objects does not reach the others."""

import atexit
import os
import pickle

import numpy as np

RANK = int(os.environ["PMI_RANK"])
os.environ |= {"MPI4PY_PICKLE_PROTOCOL": str(2 + RANK), "MPI4PY_RC_IRECV_BUFSZ": str(99 + RANK)}
os.environ["MPI4PY_RC_INITIALIZE"] = "false"

import mpi4py  # noqa: E402
from mpi4py import MPI  # noqa: E402

print(MPI.Is_initialized(), mpi4py.rc.irecv_bufsz, MPI.pickle.PROTOCOL)
MPI.Init()
comm = MPI.COMM_WORLD
MPI.pickle.__init__(lambda value: pickle.dumps((RANK, value)), pickle.loads)
MPI.INT.Set_name(f"int of {RANK}")
MPI.mine = RANK
atexit.unregister(atexit.register(print))
comm.Barrier()
print(comm.gather("x"), MPI.INT.name, MPI.mine)
print(MPI.Datatype.Create_struct([1], [0], [MPI.DOUBLE.Create_resized(0, 12)]).extent)

values = np.zeros(1)
if RANK == 0:
    comm.Irecv(values, 1, 0).Free()
    comm.recv(source=1, tag=1)
    print(values)
elif RANK == 1:
    comm.Ssend(values + 1, 0, 0)
    comm.send(None, 0, 1)
MPI.Finalize()
