"""Python objects of any size between MPI ranks.

MPI before version 4 counts a message's bytes in 32 bits, so a long pickle travels in pieces.
"""

import os
import pickle
import time
from typing import Any

from ncube_sim.errors import InputError

PIECE_BYTES = 2**30
_LAST, _MORE = 0, 1  # the MPI tags
_MOST_PENDING = 64

# MPI waits by spinning. With more ranks than cores, that would hold up the rank being waited for.
_give_way = getattr(os, "sched_yield", lambda: None)


def world() -> Any:
    """The communicator of all ranks."""
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"MPI is not available ({cause}); `pip install mpi4py mpich`") from None
    return MPI.COMM_WORLD


class Transport:
    """One rank's end of a communicator that carries no other point-to-point messages."""

    def __init__(self, comm: Any) -> None:
        from mpi4py import MPI

        self.comm, self.mpi, self.status = comm, MPI, MPI.Status()
        self.sending: list[Any] = []

    def post(self, value: Any, dest: int) -> None:
        """Send without waiting: the pickle is kept until MPI is done with it."""
        data = memoryview(pickle.dumps(value, pickle.HIGHEST_PROTOCOL))
        for start in range(0, len(data), PIECE_BYTES):
            tag = _MORE if start + PIECE_BYTES < len(data) else _LAST
            request = self.comm.Isend(data[start : start + PIECE_BYTES], dest, tag)
            if not request.Test():
                self.sending.append(request)
                if len(self.sending) % _MOST_PENDING == 0:
                    self.sending = [each for each in self.sending if not each.Test()]

    def poll(self, source: int | None = None) -> list[Any]:
        """The next value that has begun to arrive, in a list; or an empty list."""
        status = self.status
        found = self.comm.Improbe(self.mpi.ANY_SOURCE if source is None else source, status=status)
        if found is None:
            _give_way()
            return []
        data = self._piece(found)
        while status.tag == _MORE:
            data += self._piece(self.comm.Mprobe(status.source, status=status))
        return [pickle.loads(data)]

    def wait(self, source: int) -> Any:
        """The next value from a rank. A blocking receive would spin on a core that others need."""
        while not (values := self.poll(source)):
            time.sleep(0.001)
        return values[0]

    def flush(self) -> None:
        """Wait until all that was posted has left."""
        while not self.mpi.Request.Testall(self.sending):
            _give_way()
        self.sending = []

    def _piece(self, found: Any) -> bytearray:
        piece = bytearray(self.status.Get_count())
        request = found.Irecv(piece)
        while not request.Test():
            _give_way()
        return piece
