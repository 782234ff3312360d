"""`mpi4py.util.pkl5`. No message here is too large, so its classes only differ in their types."""

from typing import Any

from ncube_sim.scripts.mpi import communicators, context
from ncube_sim.scripts.mpi.constants import ANY_SOURCE, ANY_TAG, PROC_NULL, ROOT
from ncube_sim.scripts.mpi.context import Pickle
from ncube_sim.scripts.mpi.messages.point_to_point import Message
from ncube_sim.scripts.mpi.messages.requests import Request
from ncube_sim.scripts.mpi.messages.status import Status
from ncube_sim.scripts.rank import OwnAttributes

__all__ = ["ANY_SOURCE", "ANY_TAG", "PROC_NULL", "ROOT", "Message", "Pickle", "Request", "Status"]


class Comm(communicators.Comm):
    """A communicator for large objects."""

    def irecv(self, *_: Any, **__: Any) -> Any:
        raise RuntimeError("unsupported: use mprobe, and then the message's irecv")


class Intracomm(Comm, communicators.Intracomm):
    """The same, within one group."""


class Intercomm(Comm, communicators.Intercomm):
    """None can be made."""


class _BigMPI(OwnAttributes):
    """mpi4py's setting for the blocks of a large message, which has no effect here."""

    blocksize = 2**30


pickle, _bigmpi = context.pickle, _BigMPI()
