"""Packing, records, hints, matched probes, and floats where MPI takes integers."""

import sys

import numpy as np
from mpi4py import MPI
from mpi4py.util import dtlib

comm = MPI.COMM_WORLD
rank, other = comm.rank, 1 - comm.rank


def say(*words):
    sys.stdout.write(" ".join(map(str, (rank, *words))) + "\n")


packed, counts, values = bytearray(64), np.arange(2, dtype="i") + rank, np.full(3, rank / 2)
end = MPI.DOUBLE.Pack(values, packed, MPI.INT.Pack(counts, packed, 0, comm), comm)
comm.Sendrecv_replace([packed, end, MPI.PACKED], other)
end = MPI.DOUBLE.Unpack(packed, MPI.INT.Unpack(packed, 0, counts, comm), values, comm)
say("packed", end, counts, values)

record = np.dtype([("id", "i4"), ("place", "f8", (2,))], align=True)
say("record", dtlib.to_numpy_dtype(dtlib.from_numpy_dtype(record))[1])

info = MPI.Info.Create({"a": "1"})
info.Set("b", "2")
copy = info.Dup()
info.Delete("a")
say("info", info.Get_nkeys(), info.Get_nthkey(0), info.Get("a"), copy.Get("a"))
say("hints", MPI.INFO_ENV.Get("unknown"), comm.Get_info().Get("unknown"))

request = comm.isend(rank, dest=other / 1, tag=7.0)
say("probed", MPI.Message.probe(comm, source=other / 1, tag=7).recv())
request.wait()
comm.Bcast(values, root=comm.size / 2)
say("roots", values, comm.bcast(rank, root=1.0), comm.gather(rank, 1.0), comm.reduce(1, root=1.0))

say("names", type(comm), type(MPI.Status()), type(MPI.INT))
