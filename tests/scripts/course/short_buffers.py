"""One of two messages does not fit, and statuses are kept as copies."""

import copy

import numpy as np
from mpi4py import MPI

comm = MPI.COMM_WORLD
rank, size = comm.rank, comm.size

if rank == 0:
    small, large, statuses = np.zeros(1), np.zeros(2), [MPI.Status(), MPI.Status()]
    requests = [comm.Irecv(large, 1, 1), comm.Irecv(small, 1, 2)]
    try:
        MPI.Request.Waitall(requests, statuses)
    except MPI.Exception as error:
        classes = [MPI.Get_error_class(each.error) for each in statuses]
        print(error.Get_error_class() == MPI.ERR_IN_STATUS, classes, large)
    kept = []
    for _ in range(2):
        comm.recv(source=2, status=statuses[0])
        kept.append(copy.copy(statuses[0]))
    print([each.tag for each in kept])
for tag in (1, 2):
    if rank == 1:
        comm.Send(np.ones(2), 0, tag)
    if rank == 2:
        comm.send(None, 0, tag)
