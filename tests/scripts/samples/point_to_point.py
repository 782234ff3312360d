"""Objects of the script's own class, probes, requests, persistent halos and errors."""

import array
from dataclasses import dataclass

import numpy as np
from helper import comm, rank, show, size
from mpi4py import MPI


@dataclass
class Token:
    visits: list


left, right = (rank - 1) % size, (rank + 1) % size
token = Token([0]) if rank == 0 else comm.recv(source=left, tag=3)
comm.send(Token([*token.visits, right]), dest=right, tag=3)
show(comm.recv(source=left) if rank == 0 else isinstance(token, Token))

status = MPI.Status()
request = comm.Issend(np.arange(rank + 1, dtype="i"), right, tag=10 + rank)
comm.Probe(MPI.ANY_SOURCE, MPI.ANY_TAG, status)
room = array.array("i", [0] * status.Get_count(MPI.INT))
comm.Recv([room, MPI.INT], status.source, status.tag)
show(request.Wait(), bool(request), status.tag, room.tolist())

halo, edge = np.zeros(2), np.zeros(2)
pair = [comm.Recv_init(halo, left, 1), comm.Send_init(edge, right, 1)]
for step in range(3):
    edge[:] = rank, step
    MPI.Prequest.Startall(pair)
    MPI.Request.Waitall(pair)
    show(halo)

large = np.full(50_000, rank)
comm.Sendrecv_replace(large, right, 0, left, 0)
show(large.sum(), comm.sendrecv("x", MPI.PROC_NULL, source=MPI.PROC_NULL, status=status))
show(status.source == MPI.PROC_NULL, status.count)

comm.isend({"from": rank}, right, 5).wait()
show(comm.mprobe(left, 5).recv())
never = comm.irecv(tag=99)
never.Cancel()
never.wait(status)
show(status.Is_cancelled())

comm.Send(np.ones(3), right, 7)
for attempt in (lambda: comm.Recv(np.ones(2), left, 7), lambda: comm.send(1, size)):
    try:
        attempt()
    except MPI.Exception as error:
        show(error.Get_error_class() in (MPI.ERR_TRUNCATE, MPI.ERR_RANK))
