"""`MPI.File`. Reading and writing are charged as computation; no disk is modelled."""

import errno
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from io import FileIO
from typing import Any, Self

import numpy as np

from ncube_sim.scripts.mpi import constants as c
from ncube_sim.scripts.mpi.attached import HasErrhandler
from ncube_sim.scripts.mpi.communicators import Intracomm
from ncube_sim.scripts.mpi.data.buffers import buffer_of
from ncube_sim.scripts.mpi.data.datatypes import BYTE, Datatype
from ncube_sim.scripts.mpi.data.ops import SUM
from ncube_sim.scripts.mpi.files.view import View
from ncube_sim.scripts.mpi.groups import Group
from ncube_sim.scripts.mpi.handles import Handle, frozen
from ncube_sim.scripts.mpi.info import HasInfo
from ncube_sim.scripts.mpi.messages.progress import Transfer
from ncube_sim.scripts.mpi.messages.requests import Request, started
from ncube_sim.scripts.mpi.messages.status import Status
from ncube_sim.scripts.mpi.windows.win import Win
from ncube_sim.scripts.rank import call, current

_ACCESS = {c.MODE_RDONLY: os.O_RDONLY, c.MODE_WRONLY: os.O_WRONLY, c.MODE_RDWR: os.O_RDWR}
_CLASSES = {errno.ENOENT: c.ERR_NO_SUCH_FILE, errno.EEXIST: c.ERR_FILE_EXISTS}
_CLASSES |= {errno.EACCES: c.ERR_ACCESS, errno.ENOSPC: c.ERR_NO_SPACE}


@dataclass(eq=False)
class OpenFile:
    """What a `File` stands for on one rank. The shared pointer is in a window on rank 0.

    The real file is opened for each access, since there may be more ranks than descriptors.
    """

    path: bytes
    amode: int
    pointer: Win
    view: View
    position: int = 0
    atomic: bool = False
    begun: int = 0  # the bytes of the split collective that is under way

    @contextmanager
    def opened(self, writes: bool) -> Iterator[FileIO]:
        """The real file, for one access."""
        if writes and self.amode & c.MODE_RDONLY:
            raise c.Exception(c.ERR_READ_ONLY, "the file was opened with MODE_RDONLY")
        if not writes and self.amode & c.MODE_WRONLY:
            raise c.Exception(c.ERR_ACCESS, "the file was opened with MODE_WRONLY")
        with _as_mpi_errors(self.path), FileIO(self.path, "r+" if writes else "r") as stream:
            yield stream


@contextmanager
def _as_mpi_errors(path: Any) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        code = _CLASSES.get(error.errno or 0, c.ERR_IO)
        raise c.Exception(code, f"{os.fsdecode(path)}: {error.strerror}") from None


class File(Handle, HasErrhandler, HasInfo):
    """A file that some ranks have opened together. Its reads and writes are added below."""

    @property
    def _file(self) -> OpenFile:
        if not self:
            raise c.Exception(c.ERR_FILE, "it is FILE_NULL, or has been closed")
        return self._target  # type: ignore[no-any-return]

    @property
    def _comm(self) -> Intracomm:
        return self._file.pointer._window.comm

    @classmethod
    @call
    def Open(
        cls, comm: Intracomm, filename: Any, amode: int = c.MODE_RDONLY, info: Any = None
    ) -> Self:
        """Rank 0 opens the file first, so that it alone creates it."""
        access = _ACCESS.get(amode & sum(_ACCESS))
        if access is None or (amode & c.MODE_RDONLY and amode & (c.MODE_CREATE | c.MODE_EXCL)):
            raise c.Exception(c.ERR_AMODE, "give RDONLY alone, or one of WRONLY and RDWR")

        def try_to_open(flags: int) -> None:
            with _as_mpi_errors(filename):
                os.close(os.open(filename, flags, 0o666))

        creating = os.O_CREAT * bool(amode & c.MODE_CREATE) | os.O_EXCL * bool(amode & c.MODE_EXCL)
        comm._agree("File.Open", amode=amode, filename=os.path.basename(os.fsdecode(filename)))
        failure = None
        try:
            if comm.rank == 0:
                try_to_open(access | creating)
        except c.Exception as error:
            failure = error.args
        if failure := comm.bcast(failure):
            raise c.Exception(*failure)
        path, pointer = os.path.abspath(os.fsencode(filename)), Win.Allocate(8, comm=comm)
        try_to_open(access)
        made = cls._of(OpenFile(path, amode, pointer, View()))
        if amode & c.MODE_APPEND:
            made.Seek(0, c.SEEK_END)
            made.Seek_shared(0, c.SEEK_END)
        return made

    @call
    def Close(self) -> None:
        file = self._file
        if file.amode & c.MODE_DELETE_ON_CLOSE:
            self._comm.barrier()  # so that all ranks have made their last access
            if self.group_rank == 0:
                self.Delete(file.path)
        file.pointer.Free()
        self._target = None

    @classmethod
    def Delete(cls, filename: Any, info: Any = None) -> None:
        with _as_mpi_errors(filename):
            os.remove(filename)

    def Get_size(self) -> int:
        with _as_mpi_errors(self._file.path):
            return os.path.getsize(self._file.path)

    @call
    def Set_size(self, size: int) -> None:
        self._comm.barrier()
        if self.group_rank == 0:
            with self._file.opened(writes=True) as stream:
                stream.truncate(size)
        self._comm.barrier()

    def Preallocate(self, size: int) -> None:
        self.Set_size(max(size, self.Get_size()))

    @call
    def Set_view(
        self,
        disp: int = 0,
        etype: Datatype = BYTE,
        filetype: Datatype | None = None,
        datarep: str = "native",
        info: Any = None,
    ) -> None:
        if datarep not in ("native", "internal", "external32"):
            raise c.Exception(c.ERR_UNSUPPORTED_DATAREP, repr(datarep))
        if not (filetype or etype)._layout.committed:
            raise c.Exception(c.ERR_TYPE, "it has not been committed; call its Commit()")
        if disp == c.DISPLACEMENT_CURRENT:
            disp = self.Get_byte_offset(self.Get_position_shared())
        self._file.view = View(int(disp), frozen(etype), frozen(filetype or etype), datarep)
        self.Seek(0)
        self.Seek_shared(0)

    def Get_view(self) -> tuple[Any, ...]:
        return frozen(tuple(self._file.view))  # type: ignore[no-any-return]

    def Seek(self, offset: int, whence: int = c.SEEK_SET) -> None:
        self._file.position = self._sought(offset, whence, self._file.position)

    @call
    def Seek_shared(self, offset: int, whence: int = c.SEEK_SET) -> None:
        self._comm.barrier()
        pointer = np.frombuffer(self._file.pointer.tomemory(), np.int64)
        if self.group_rank == 0:
            pointer[0] = self._sought(offset, whence, int(pointer[0]))
        self._comm.barrier()

    def _sought(self, offset: int, whence: int, now: int) -> int:
        end = self._file.view.position_of(self.Get_size())
        position = int(offset) + {c.SEEK_SET: 0, c.SEEK_CUR: now, c.SEEK_END: end}[whence]
        if position < 0:
            raise c.Exception(c.ERR_ARG, f"position {position} lies before the file's start")
        return position

    def Get_position(self) -> int:
        return self._file.position

    def Get_position_shared(self) -> int:
        return self._advance_shared(0)

    def Get_byte_offset(self, offset: int) -> int:
        return self._file.view.runs(offset, 1)[0][0]

    def Get_type_extent(self, datatype: Datatype) -> int:
        return datatype.Get_extent()[1]

    def Get_amode(self) -> int:
        return self._file.amode

    def Get_group(self) -> Group:
        return self._comm.Get_group()

    def Get_atomicity(self) -> bool:
        return self._file.atomic

    def Set_atomicity(self, flag: bool) -> None:
        """Every access here is atomic anyway."""
        self._file.atomic = bool(flag)

    def Sync(self) -> None:
        """Nothing is buffered."""

    def _advance_own(self, count: int) -> int:
        self._file.position += count
        return self._file.position - count

    def _advance_shared(self, count: int) -> int:
        window, before = self._file.pointer, np.zeros(1, np.int64)
        window.Lock(0, c.LOCK_SHARED, c.MODE_NOCHECK)
        window.Fetch_and_op(np.array([count], np.int64), before, 0, 0, SUM)
        window.Unlock(0)
        return int(before[0])

    def _advance_in_order(self, count: int) -> int:
        counts, rank = self._comm.allgather(count), self.group_rank
        first: int = self._comm.bcast(self._advance_shared(sum(counts)) if rank == 0 else None)
        return first + int(sum(counts[:rank]))

    def _move(self, writes: bool, buf: Any, advance: Callable[[int], int]) -> int:
        """Read or write at the position that `advance` gives for a count. Return the bytes."""
        file, buffer = self._file, buffer_of(buf, not writes)
        view, charged = file.view, current().core.stopwatch.timed
        if buffer.nbytes % view.etype.size:
            raise c.Exception(c.ERR_IO, "the buffer is no whole number of the view's etype")
        if (position := advance(buffer.nbytes // view.etype.size)) < 0:
            raise c.Exception(c.ERR_ARG, f"the offset {position} lies before the file's start")
        convert = buffer.layout.swapped if view.datarep == "external32" else bytes
        with file.opened(writes) as stream:
            if writes:
                charged(view.write, stream, position, convert(buffer.read()))
                return buffer.nbytes
            data = charged(view.read, stream, position, buffer.nbytes)
        if advance == self._advance_own:  # it stops at the end of the file
            file.position = position + len(data) // view.etype.size
        buffer.write(convert(data))
        return len(data)

    Free = Close
    _context = property(lambda self: self._comm._context)
    size, amode, group = property(Get_size), property(Get_amode), property(Get_group)
    group_size = property(lambda self: self._comm.size)
    group_rank = property(lambda self: self._comm.rank)
    atomicity = property(Get_atomicity, Set_atomicity)


def _add_forms(name: str, advance: str | None, collective: bool) -> None:
    """Give `File` one read or write: blocking, non-blocking and, for a collective, split.

    `advance` names the method that moves its file pointer; without one, it takes an offset.
    """
    writes = name.startswith("Write")

    def move(self: File, buf: Any, offset: int = 0) -> int:
        position = getattr(self, advance) if advance else lambda count: int(offset)
        return self._move(writes, buf, position)

    def blocking(self: File, buf: Any, status: Status | None = None, offset: int = 0) -> None:
        begin(self, buf, offset)
        end(self, buf, status)

    def begin(self: File, buf: Any, offset: int = 0) -> None:
        self._file.begun = move(self, buf, offset)

    def end(self: File, buf: Any, status: Status | None = None) -> None:
        if collective:
            self._comm.barrier()
        if status is not None:
            status.count = self._file.begun

    def immediate(self: File, buf: Any, offset: int = 0) -> Request:
        nbytes = move(self, buf, offset)

        def report(_: Any, status: Status | None) -> None:
            (status or Status()).count = nbytes

        transfer, buffers = Transfer(None, report), [buffer_of(buf)]
        transfer.sent, transfer.received = (buffers, []) if writes else ([], buffers)
        return started(transfer)

    def with_offset(form: Callable[..., Any]) -> Any:
        return lambda self, offset, *rest, **named: form(self, *rest, offset=offset, **named)

    forms: dict[str, Any] = {name: blocking}
    forms |= {f"I{name.lower()}": immediate} if "ordered" not in name else {}
    forms |= {f"{name}_begin": begin, f"{name}_end": end} if collective else {}
    for title, form in forms.items():
        method = form if advance or form is end else with_offset(form)
        method.__name__ = title
        setattr(File, title, call(method))


for _verb in ("Read", "Write"):
    for _suffix, _advance in (("_at", None), ("", "_advance_own")):
        _add_forms(_verb + _suffix, _advance, collective=False)
        _add_forms(f"{_verb}{_suffix}_all", _advance, collective=True)
    _add_forms(f"{_verb}_shared", "_advance_shared", collective=False)
    _add_forms(f"{_verb}_ordered", "_advance_in_order", collective=True)

FILE_NULL = File._of(None, "FILE_NULL")
