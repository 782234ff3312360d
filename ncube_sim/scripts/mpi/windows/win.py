"""`MPI.Win`."""

import operator
from itertools import accumulate, pairwise
from typing import Any, Self

from ncube_sim.node.mistakes import DIFFERENT_TYPES, EPOCH
from ncube_sim.scripts.mpi import constants as c
from ncube_sim.scripts.mpi.attached import HasAttributes, HasErrhandler
from ncube_sim.scripts.mpi.communicators import COMM_SELF, Intracomm
from ncube_sim.scripts.mpi.data.buffers import Buffer, buffer_of
from ncube_sim.scripts.mpi.data.exporting import OffersMemory
from ncube_sim.scripts.mpi.data.memory import buffer, memory_of
from ncube_sim.scripts.mpi.data.ops import SUM, Op
from ncube_sim.scripts.mpi.groups import Group
from ncube_sim.scripts.mpi.handles import PREDEFINED, Handle, frozen
from ncube_sim.scripts.mpi.info import HasInfo
from ncube_sim.scripts.mpi.messages import progress
from ncube_sim.scripts.mpi.messages.requests import Request
from ncube_sim.scripts.mpi.messages.transfers import of_buffer
from ncube_sim.scripts.mpi.windows import shared_reads
from ncube_sim.scripts.mpi.windows.origin import Window
from ncube_sim.scripts.mpi.windows.target import Access
from ncube_sim.scripts.rank import call, current

REPLACE: Any = PREDEFINED["REPLACE"]
NO_OP: Any = PREDEFINED["NO_OP"]
_POSTED, _COMPLETED = 1, 2  # tags


class Win(Handle, HasAttributes, HasErrhandler, HasInfo, OffersMemory):  # type: ignore[misc]
    """Memory that other ranks can read and write. Most assertions change nothing."""

    @property
    def _window(self) -> Window:
        if not self:
            raise c.Exception(c.ERR_WIN, "it is WIN_NULL, or has been freed")
        return self._target  # type: ignore[no-any-return]

    @classmethod
    @call
    def Create(
        cls, memory: Any, disp_unit: int = 1, info: Any = None, comm: Intracomm = COMM_SELF
    ) -> Self:
        return cls._of(
            Window(comm, buffer(memory_of(memory, True).owner), disp_unit, c.WIN_FLAVOR_CREATE)
        )

    @classmethod
    @call
    def Allocate(
        cls, size: int, disp_unit: int = 1, info: Any = None, comm: Intracomm = COMM_SELF
    ) -> Self:
        return cls._of(Window(comm, buffer.allocate(int(size)), disp_unit, c.WIN_FLAVOR_ALLOCATE))

    @classmethod
    @call
    def Create_dynamic(cls, info: Any = None, comm: Intracomm = COMM_SELF) -> Self:
        return cls._of(Window(comm, buffer(), 1, c.WIN_FLAVOR_DYNAMIC))

    @classmethod
    @call
    def Allocate_shared(
        cls, size: int, disp_unit: int = 1, info: Any = None, comm: Intracomm = COMM_SELF
    ) -> Self:
        """The ranks' parts lie one after another, in memory that they really share."""
        if current().core.run.is_alone:
            current().halt("it shares memory with other ranks")
        sizes, units = zip(*comm.allgather((int(size), disp_unit)), strict=True)
        context, blocks = comm._context, current().job.shared_memory
        name = context.channel.members.name, context.made.get("window", 0)
        if name not in blocks:
            blocks[name] = buffer.allocate(sum(sizes))
        whole, starts = blocks[name], [0, *accumulate(sizes)]
        parts = [whole[start:end] for start, end in pairwise(starts)]
        window = Window(comm, parts[comm.rank], disp_unit, c.WIN_FLAVOR_SHARED)
        window.shared = list(zip(parts, units, strict=True))
        shared_reads.note_window(current(), whole)
        blocks.pop(name, None)  # every rank has taken its part before the window's barrier
        return cls._of(window)

    def Shared_query(self, rank: int) -> tuple[buffer, int]:
        window = self._window
        if not window.shared:
            return window.memory if rank == window.comm.rank else buffer(), window.target.unit
        if rank == c.PROC_NULL:
            return next((each for each in window.shared if each[0]), window.shared[0])
        return window.shared[rank]

    def Attach(self, memory: Any) -> None:
        self._window.target.regions[buffer(memory).address] = buffer(memory)

    def Detach(self, memory: Any) -> None:
        del self._window.target.regions[buffer(memory).address]

    @call
    def Free(self) -> None:
        window = self._window
        self._delete_attributes()
        if window.open_epoch() or window.has_open_accesses():
            opened = window.open_epoch() or "Fence"
            current().reporter.report(
                EPOCH, f"frees a window while the epoch of its {opened} is open"
            )
        window.flush(*window.pending)
        window.comm.barrier()
        del current().core.services[self._window.tag]
        super().Free()

    def tomemory(self) -> buffer:
        return self._window.memory

    def __buffer__(self, flags: int) -> memoryview:
        return (self.tomemory() if self else buffer()).data

    def Get_group(self) -> Group:
        return self._window.comm.Get_group()

    def Get_name(self) -> str:
        return self._context.name if self else "MPI_WIN_NULL"

    def Set_name(self, name: str) -> None:
        self._context.name = name

    def _given_attributes(self) -> dict[int, Any]:
        given = dict(zip((c.WIN_BASE, c.WIN_SIZE, c.WIN_DISP_UNIT), self.attrs, strict=True))
        return given | {c.WIN_CREATE_FLAVOR: self.flavor, c.WIN_MODEL: self.model}

    # Accesses

    def _access(
        self,
        name: str,
        origin: Any,
        result: Any,
        rank: int,
        target: Any,
        op: Op,
        expected: Any = None,
    ) -> Request:
        """`target` is a displacement, or that with a count and a datatype."""
        if not (isinstance(op, Op) and op and op.is_predefined):
            raise c.Exception(c.ERR_OP, f"{name} takes only a predefined operation")
        nobody, fetches = rank == c.PROC_NULL, name not in ("Put", "Accumulate")
        source = buffer_of(None if nobody or op == NO_OP else origin)
        into = buffer_of(None if nobody else result, True) if fetches else None
        like: Buffer = source if into is None or (source.nbytes and op != NO_OP) else into
        given = list(target) if isinstance(target, list | tuple) else [target or 0]
        if len(given) > 3:
            raise ValueError("target: expecting 3 items at most")
        at, count, datatype = given + [0, like.count, like.datatype][len(given) :]
        at, count = operator.index(at), operator.index(count)
        if at < 0 and not nobody:
            raise c.Exception(c.ERR_DISP, f"the target's displacement is {at}")
        wanted = None if expected is None or nobody else buffer_of(expected).read()
        access = Access(at, count, frozen(datatype), op, source.read(), fetches, wanted)
        if not nobody and datatype is not like.datatype:
            _check_target(name, like, count, datatype)
        return self._window.access(name, int(rank), access, source, into)

    @call
    def Rput(self, origin: Any, target_rank: int, target: Any = None) -> Request:
        return self._access("Put", origin, None, target_rank, target, REPLACE)

    @call
    def Rget(self, origin: Any, target_rank: int, target: Any = None) -> Request:
        return self._access("Get", None, origin, target_rank, target, NO_OP)

    @call
    def Raccumulate(
        self, origin: Any, target_rank: int, target: Any = None, op: Op = SUM
    ) -> Request:
        return self._access("Accumulate", origin, None, target_rank, target, op)

    @call
    def Rget_accumulate(
        self, origin: Any, result: Any, target_rank: int, target: Any = None, op: Op = SUM
    ) -> Request:
        return self._access("Get_accumulate", origin, result, target_rank, target, op)

    def Put(self, *arguments: Any, **named: Any) -> None:
        self.Rput(*arguments, **named)

    def Get(self, *arguments: Any, **named: Any) -> None:
        self.Rget(*arguments, **named)

    def Accumulate(self, *arguments: Any, **named: Any) -> None:
        self.Raccumulate(*arguments, **named)

    def Get_accumulate(self, *arguments: Any, **named: Any) -> None:
        self.Rget_accumulate(*arguments, **named)

    @call
    def Fetch_and_op(
        self, origin: Any, result: Any, target_rank: int, target_disp: int = 0, op: Op = SUM
    ) -> None:
        _check_one_element(target_rank, result, *([origin] if op != NO_OP else []))
        self._access("Fetch_and_op", origin, result, target_rank, target_disp, op)

    @call
    def Compare_and_swap(
        self, origin: Any, compare: Any, result: Any, target_rank: int, target_disp: int = 0
    ) -> None:
        _check_one_element(target_rank, origin, compare, result)
        self._access("Compare_and_swap", origin, result, target_rank, target_disp, REPLACE, compare)

    # Synchronisation

    @call
    def Fence(self, assertion: int = 0) -> None:
        window = self._window
        if opened := window.open_epoch():
            current().reporter.report(EPOCH, f"calls Fence while the epoch of its {opened} is open")
        elif assertion & c.MODE_NOPRECEDE and window.has_open_accesses():
            current().reporter.report(
                EPOCH, "passes MODE_NOPRECEDE to a Fence that has accesses before it"
            )
        window.flush(*window.pending)
        stores = window.target.history.take_stores()
        window.comm.barrier()
        window.target.history.check_stores(stores, ("fence", window.fences))
        window.fenced, window.fences = not assertion & c.MODE_NOSUCCEED, window.fences + 1

    @call
    def Post(self, group: Group, assertion: int = 0) -> None:
        window = self._window
        window.target.posts += 1
        window.target.history.take_stores()
        window.posted = list(window.comm._own_ranks(group))
        for origin in window.posted:
            of_buffer(window.comm, None, origin, _POSTED, None).start()

    @call
    def Start(self, group: Group, assertion: int = 0) -> None:
        window = self._window
        window.started = list(window.comm._own_ranks(group))
        for target in window.started:
            window.comm.Recv(None, target, _POSTED)

    @call
    def Complete(self) -> None:
        window = self._window
        for target in _epoch(window.started, "Start", "Complete"):
            window.flush(target)
            of_buffer(window.comm, None, target, _COMPLETED, None).start()
        window.started = None

    @call
    def Wait(self) -> bool:
        window = self._window
        for origin in _epoch(window.posted, "Post", "Wait"):
            window.comm.Recv(None, origin, _COMPLETED)
        history, window.posted = window.target.history, None
        history.check_stores(history.take_stores(), ("post", window.target.posts))
        return True

    @call
    def Test(self) -> bool:
        origins, comm = _epoch(self._window.posted, "Post", "Test"), self._window.comm
        return all(comm.Iprobe(origin, _COMPLETED) for origin in origins) and self.Wait()

    @call
    def Lock(self, rank: int, lock_type: int = c.LOCK_EXCLUSIVE, assertion: int = 0) -> None:
        window = self._window
        if lock_type not in (c.LOCK_EXCLUSIVE, c.LOCK_SHARED):
            raise c.Exception(c.ERR_LOCKTYPE, "it is MPI.LOCK_EXCLUSIVE or MPI.LOCK_SHARED")
        if rank in window.locked or window.locks_all:
            raise c.Exception(c.ERR_RMA_SYNC, f"this rank has locked rank {rank} already")
        if not window.locked and window.has_open_accesses():
            current().reporter.report(EPOCH, "calls Lock while accesses of another epoch are open")
        if lock_type == c.LOCK_EXCLUSIVE:
            window.exclusive.add(rank)
        if assertion & c.MODE_NOCHECK or rank == c.PROC_NULL:
            window.locked[rank] = False
        else:
            window.lock(rank, lock_type)

    @call
    def Unlock(self, rank: int) -> None:
        _epoch(self._window.locked.get(rank), f"Lock({rank})", "Unlock")
        self._window.unlock(rank)

    @call
    def Lock_all(self, assertion: int = 0) -> None:
        self.Lock(self.group_rank, c.LOCK_SHARED, assertion)
        self._window.locks_all = True

    @call
    def Unlock_all(self) -> None:
        _epoch(self._window.locks_all or None, "Lock_all", "Unlock_all")
        self._window.unlock(*self._window.locked)
        self._window.locks_all = False

    @call
    def Flush(self, rank: int) -> None:
        if rank not in self._window.locked and not self._window.locks_all:
            current().reporter.report(EPOCH, f"calls Flush, but holds no lock on rank {rank}")
        self._window.flush(rank)
        self.Sync()

    @call
    def Flush_all(self) -> None:
        if not self._window.locked:
            current().reporter.report(EPOCH, "calls Flush_all, but holds no lock")
        self._window.flush(*self._window.pending)

    @call
    def Sync(self) -> None:
        """It is a poll, so that a loop which watches the window lets messages arrive."""
        current().wait(progress.poll(current()))

    Flush_local, Flush_local_all = Flush, Flush_all
    _context = property(lambda self: self._window.comm._context)
    name, group = property(Get_name, Set_name), property(Get_group)
    group_size = property(lambda self: self._window.comm.size)
    group_rank = property(lambda self: self._window.comm.rank)
    flavor, model = property(lambda self: self._window.flavor), c.WIN_UNIFIED
    attrs = property(
        lambda self: (self.tomemory().address, len(self.tomemory()), self._window.target.unit)
    )


def _epoch(state: Any, opens: str, closes: str) -> Any:
    if state is None:
        raise c.Exception(c.ERR_RMA_SYNC, f"call {opens} before {closes}")
    return state


def _check_target(name: str, own: Buffer, count: int, datatype: Any) -> None:
    """The items must be of the same kind at both ends."""
    theirs = datatype._layout
    sizes = own.nbytes, count * theirs.size
    if not own.layout.signature.fits(theirs.signature, min(sizes)):
        kinds = f"{own.layout.signature.name} here, and {theirs.signature.name} at the target"
        current().reporter.report(DIFFERENT_TYPES, f"calls {name} with {kinds}")


def _check_one_element(target: int, *specs: Any) -> None:
    buffers = list(map(buffer_of, specs if target != c.PROC_NULL else ()))
    if any(each.count != 1 or each.datatype != buffers[0].datatype for each in buffers):
        raise ValueError("expecting a single element of the same datatype in each buffer")


WIN_NULL = Win._of(None, "WIN_NULL")
