"""An mpi4py script on two ranks: long messages, and each lower-case collective.

For each, it prints the median time from a barrier until the slower rank is done.
"""

import json
import time
from statistics import median

import numpy as np
from mpi4py import MPI

comm, buffer = MPI.COMM_WORLD, np.ones(2**19)
OBJECTS = {"a number": (1.0, 100), "1 MiB": (np.ones(2**17), 4)}  # each with the calls in a turn


def compute():
    return sum(i * i for i in range(20_000))


def late_receiver():
    """The time of the receive alone."""
    if comm.rank == 0:
        comm.Send(buffer, 1)
        return 0
    time.sleep(0.005)
    start = MPI.Wtime()
    comm.Recv(buffer, 0)
    return MPI.Wtime() - start


def beside_computing(computing_rank):
    start = MPI.Wtime()
    request = comm.Irecv(buffer, 0) if comm.rank else comm.Isend(buffer, 1)
    if comm.rank == computing_rank:
        compute()
    request.Wait()
    return MPI.Wtime() - start


def collective(name, value, calls):
    call, given = getattr(comm, name), [value] * 2 if name in ("scatter", "alltoall") else value
    start = MPI.Wtime()
    for _ in range(calls):
        call(given)
    return (MPI.Wtime() - start) / calls


def seconds(turn, *arguments):
    times = []
    for _ in range(9):
        comm.Barrier()
        times.append(turn(*arguments))
    return median(map(max, *comm.allgather(times)))


found = {
    "a late receiver": seconds(late_receiver),
    "Isend beside computing": seconds(beside_computing, 0),
    "Irecv beside computing": seconds(beside_computing, 1),
}
for name in (
    "bcast",
    "gather",
    "scatter",
    "allgather",
    "alltoall",
    "reduce",
    "allreduce",
    "scan",
    "exscan",
):
    for size, arguments in OBJECTS.items():
        found[f"{name} of {size}"] = seconds(collective, name, *arguments)
if comm.rank == 0:
    print(json.dumps(found))
