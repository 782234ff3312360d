"""The functions of `mpi4py.MPI` that belong to no object."""

import math
import platform
from typing import Any

from ncube_sim import version
from ncube_sim.node import members
from ncube_sim.node.groups import Group
from ncube_sim.node.messaging.endpoint import DONE
from ncube_sim.node.mistakes import OUTSIDE_MPI
from ncube_sim.scripts.clock import Clock
from ncube_sim.scripts.mpi import constants as c
from ncube_sim.scripts.mpi.communicators import COMM_SELF, Comm, Intracomm
from ncube_sim.scripts.mpi.context import Context, own_computer
from ncube_sim.scripts.mpi.data.memory import address_of, buffer, memory_of
from ncube_sim.scripts.mpi.messages.requests import Request, Slot
from ncube_sim.scripts.mpi.settings import apply_variables
from ncube_sim.scripts.rank import Rank, call, current, running


def Wtime() -> float:
    return Clock(current()).read_clock()


def Wtick() -> float:
    return 1e-12


def Get_processor_name() -> str:
    number = own_computer()
    return platform.node() if number is None else f"{platform.node()}-{number}"


def Get_version() -> tuple[int, int]:
    return c.VERSION, c.SUBVERSION


def Get_library_version() -> str:
    return f"ncube-sim {version.VERSION}"


def get_vendor() -> tuple[str, tuple[int, ...]]:
    return "ncube-sim", tuple(map(int, version.VERSION.split(".")[:3]))


def on_first_import(rank: Rank) -> None:
    """mpi4py calls `Init` when `MPI` is imported, unless `mpi4py.rc` says not to."""
    mpi, rc = rank.mpi, rank.mpi.settings
    if mpi.is_initialized is None:
        apply_variables(rc)
        mpi.is_initialized = bool(rc.initialize)
        mpi.finalizes_at_end = rc.initialize if rc.finalize is None else rc.finalize
        mpi.outside_mpi = "" if rc.initialize else "before MPI.Init"


def Init() -> None:
    rank = current()
    if rank.mpi.is_initialized:
        rank.reporter.report(OUTSIDE_MPI, "calls MPI.Init, though MPI has been initialized already")
    rank.mpi.is_initialized, rank.mpi.init_line, rank.mpi.outside_mpi = True, rank.line(), ""


def Init_thread(required: int = c.THREAD_MULTIPLE) -> int:
    Init()
    return Query_thread()


@call
def Finalize() -> None:
    """A barrier among the ranks that were still running when the first of them called it."""
    rank = current()
    COMM_SELF._delete_attributes()
    job, everyone = rank.job, members.everyone(rank.core.run.p)
    if job.finalizing is None:
        running = tuple(each for each in everyone.ranks if each not in job.ended)
        job.finalizing = members.chosen(everyone, "Finalize", running)
    if not rank.mpi.is_finalized:
        rank.mpi.is_finalized = True
        Intracomm._of(Context(Group(rank.core, job.finalizing))).barrier()
        rank.mpi.outside_mpi = "after MPI.Finalize"


def at_end() -> None:
    """mpi4py calls `Finalize` at the end of a script, which matters only if some rank waits."""
    rank = current()
    mpi = rank.mpi
    if mpi.init_line and not (mpi.finalizes_at_end or mpi.is_finalized):
        rank.reporter.report(OUTSIDE_MPI, "calls MPI.Init, and never MPI.Finalize", mpi.init_line)
    if rank.job.finalizing and not mpi.is_finalized:
        Finalize()
    rank.job.ended.add(rank.core.rank)


def Is_initialized() -> bool:
    mpi = current().mpi
    return bool(mpi.settings.initialize if mpi.is_initialized is None else mpi.is_initialized)


def Is_finalized() -> bool:
    return current().mpi.is_finalized


def Query_thread() -> int:
    return c.THREAD_FUNNELED


def Is_thread_main() -> bool:
    return running() is not None


def Alloc_mem(size: int, info: Any = None) -> buffer:
    return buffer.allocate(size)


def Free_mem(mem: Any) -> None:
    """Python frees it."""


def Attach_buffer(buf: Any) -> None:
    _attach(None, buf)


def Detach_buffer() -> Any:
    return _detach(None)


def Flush_buffer() -> None:
    """A buffered message has left the buffer already."""


def Iflush_buffer() -> Request:
    return Request._of(Slot(None))


def _attach(owner: Any, buf: Any) -> None:
    size = math.inf if buf is c.BUFFER_AUTOMATIC else len(memory_of(buf, True).bytes)
    current().mpi.attached_buffers[owner and owner._target] = buf, size


def _detach(owner: Any) -> Any:
    return current().mpi.attached_buffers.pop(owner and owner._target, [None])[0]


Comm.Attach_buffer, Comm.Detach_buffer = _attach, _detach  # type: ignore[attr-defined]
Comm.Flush_buffer = staticmethod(Flush_buffer)  # type: ignore[attr-defined]
Comm.Iflush_buffer = staticmethod(Iflush_buffer)  # type: ignore[attr-defined]


def Get_address(location: Any) -> int:
    return 0 if location is c.BOTTOM else address_of(memory_of(location).bytes)


def Aint_add(base: int, disp: int) -> int:
    return base + disp


def Aint_diff(addr1: int, addr2: int) -> int:
    return addr1 - addr2


@call
def Pcontrol(level: int) -> None:
    """Level 0 keeps what follows out of the verdict, and level 1 lets it in again."""
    if level in (0, 1):
        current().wait(DONE)  # so the computing before it is charged first
        current().core.is_recorded = bool(level)
