"""Requests, with all their waits and tests. The lower-case forms also give the objects received."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from ncube_sim.node.mistakes import FREED_RECEIVE, NEVER_STARTED, OPEN_REQUEST
from ncube_sim.scripts.mpi import constants as c
from ncube_sim.scripts.mpi.handles import Handle
from ncube_sim.scripts.mpi.messages import progress
from ncube_sim.scripts.mpi.messages.misuse import uses_of
from ncube_sim.scripts.mpi.messages.progress import Task, Transfer
from ncube_sim.scripts.mpi.messages.status import Status
from ncube_sim.scripts.mpi.messages.transfers import IntoBuffer
from ncube_sim.scripts.rank import Rank, call, current
from ncube_sim.source.source_lines import Line

Requests = Sequence["Request"]
Statuses = list[Status] | None


class Slot:
    """What a request stands for: its present transfer, and for a persistent one how to begin it."""

    def __init__(
        self, transfer: Transfer | None, begin: Callable[[], Transfer] | None = None
    ) -> None:
        self.transfer, self.begin, self.was_started = transfer, begin, begin is None


class Request(Handle):
    """A non-blocking operation."""

    @property
    def _transfer(self) -> Transfer | None:
        return self._target and self._target.transfer  # type: ignore[no-any-return]

    def _finish(self, status: Status | None) -> Any:
        """Complete it, waiting if need be."""
        transfer = self._transfer
        if status is not None:
            status._fill(c.ANY_SOURCE, c.ANY_TAG, 0, bool(transfer and transfer.cancelled))
        if transfer is None:
            if self and self._target.begin is None:  # another handle has completed it
                self._target = None
            elif self and not self._target.was_started and current().reporter.is_checking:
                current().mpi.never_started.setdefault(self._target, current().line())
            return None
        rank = current()
        if transfer.request is None or not transfer.request.is_collected:
            rank.wait(progress.complete(rank, transfer))
        self._release()
        transfer.settle(rank)
        if transfer.cancelled or transfer.finish is None:
            return None
        return transfer.finish(transfer.request and transfer.request.message, status)

    def _release(self) -> None:
        current().core.close_request(self._target.transfer)
        self._target.transfer = None
        if self._target.begin is None:
            self._target = None

    @call
    def wait(self, status: Status | None = None) -> Any:
        return self._finish(status)

    @call
    def test(self, status: Status | None = None) -> tuple[bool, Any]:
        return (True, self._finish(status)) if _ready([self]) != [] else (False, None)

    @call
    def Get_status(self, status: Status | None = None) -> bool:
        if _ready([self]) == []:
            return False
        transfer = self._transfer
        if status is not None:
            status._fill(c.ANY_SOURCE, c.ANY_TAG, 0, bool(transfer and transfer.cancelled))
        if transfer:
            transfer.settle(current())
            fills = status is not None or transfer.received
            if fills and transfer.finish and transfer.request and not transfer.cancelled:
                transfer.finish(transfer.request.message, status)
        return True

    @call
    def Cancel(self) -> None:
        """Only a receive that has not been matched can be cancelled."""
        if not self:
            raise c.Exception(c.ERR_REQUEST, "it is REQUEST_NULL, or has been completed")
        transfer = self._transfer
        if transfer and transfer.finish and transfer.request:
            transfer.cancelled = current().core.cancel(transfer.request)

    def Free(self) -> None:
        if not self:
            raise c.Exception(c.ERR_REQUEST, "it is REQUEST_NULL, or has been completed")
        if transfer := self._transfer:
            if isinstance(transfer, Task):
                current().reporter.report(
                    OPEN_REQUEST, "frees the request of a collective that is under way"
                )
            transfer.settle(current())
            if isinstance(transfer.finish, IntoBuffer) and not transfer.cancelled:
                if current().reporter.is_checking:
                    current().reporter.report(FREED_RECEIVE, "frees a receive that is under way")
                current().mpi.freed_receives.append(partial(_fill_if_complete, transfer))
            self._release()
        self._target = None

    @classmethod
    @call
    def waitany(cls, requests: Requests, status: Status | None = None) -> tuple[int, Any]:
        index = _first(requests)
        return index, (REQUEST_NULL if index == c.UNDEFINED else requests[index])._finish(status)

    @classmethod
    @call
    def testany(cls, requests: Requests, status: Status | None = None) -> tuple[int, bool, Any]:
        if _ready(requests) == []:
            return c.UNDEFINED, False, None
        index, value = cls.waitany(requests, status)
        return index, True, value

    @classmethod
    @call
    def waitall(cls, requests: Requests, statuses: Statuses = None) -> list[Any]:
        return _finish_all(list(requests), statuses)

    @classmethod
    @call
    def testall(cls, requests: Requests, statuses: Statuses = None) -> tuple[bool, Any]:
        if not cls.Get_status_all(requests):
            _statuses(statuses, len(requests))
            return False, None
        return True, _finish_all(requests, statuses)

    @classmethod
    @call
    def waitsome(cls, requests: Requests, statuses: Statuses = None) -> tuple[Any, Any]:
        first = _first(requests)
        return (None, None) if first == c.UNDEFINED else cls.testsome(requests, statuses)

    @classmethod
    @call
    def testsome(cls, requests: Requests, statuses: Statuses = None) -> tuple[Any, Any]:
        ready = _ready(requests)
        return ready, ready and _finish_all([requests[index] for index in ready], statuses)

    @classmethod
    @call
    def Get_status_any(cls, requests: Requests, status: Status | None = None) -> tuple[int, bool]:
        ready = _ready(requests)
        if ready != []:
            (requests[ready[0]] if ready else REQUEST_NULL).Get_status(status)
        return ready[0] if ready else c.UNDEFINED, ready != []

    @classmethod
    @call
    def Get_status_all(cls, requests: Requests, statuses: Statuses = None) -> bool:
        if len(_ready(requests, every=True) or ()) < sum(bool(each._transfer) for each in requests):
            return False
        for each, status in zip(requests, _statuses(statuses, len(requests)), strict=True):
            if status is not None:
                each.Get_status(status)
        return True

    @classmethod
    @call
    def Get_status_some(cls, requests: Requests, statuses: Statuses = None) -> list[int] | None:
        ready = _ready(requests)
        if ready:
            cls.Get_status_all([requests[index] for index in ready], statuses)
        return ready

    def Wait(self, status: Status | None = None) -> bool:
        Request.wait(self, status)
        return True

    def Test(self, status: Status | None = None) -> bool:
        return Request.test(self, status)[0]

    @classmethod
    def Waitany(cls, requests: Requests, status: Status | None = None) -> int:
        return cls.waitany(requests, status)[0]

    @classmethod
    def Testany(cls, requests: Requests, status: Status | None = None) -> tuple[int, bool]:
        return cls.testany(requests, status)[:2]

    @classmethod
    def Waitall(cls, requests: Requests, statuses: Statuses = None) -> bool:
        cls.waitall(requests, statuses)
        return True

    @classmethod
    def Testall(cls, requests: Requests, statuses: Statuses = None) -> bool:
        return cls.testall(requests, statuses)[0]

    @classmethod
    def Waitsome(cls, requests: Requests, statuses: Statuses = None) -> Any:
        return cls.waitsome(requests, statuses)[0]

    @classmethod
    def Testsome(cls, requests: Requests, statuses: Statuses = None) -> Any:
        return cls.testsome(requests, statuses)[0]

    cancel, get_status, get_status_any = Cancel, Get_status, Get_status_any
    get_status_all, get_status_some = Get_status_all, Get_status_some


class Prequest(Request):
    """A persistent request, which can be started again and again."""

    @call
    def Start(self) -> None:
        if not self or self._transfer:
            raise c.Exception(c.ERR_REQUEST, "it is null, or has been started already")
        self._target.transfer, self._target.was_started = _noted(self._target.begin()), True

    @classmethod
    def Startall(cls, requests: Sequence["Prequest"]) -> None:
        for each in requests:
            each.Start()


class Grequest(Request):
    """Generalized requests need threads, so none can be made."""

    def __init__(self, other: Any = None) -> None:
        if other:
            raise TypeError("expecting a generalized request")


REQUEST_NULL = Request._of(None, "REQUEST_NULL")


def started(transfer: Transfer, examined_at: Line | None = None) -> Request:
    """The request for a transfer that has begun. With a line, its buffers are surely watched."""
    return Request._of(Slot(_noted(transfer, examined_at)))


def persistent(begin: Callable[[], Transfer]) -> Prequest:
    """A request that calls `begin` at each start."""
    return Prequest._of(Slot(None, begin))


def _noted(transfer: Transfer, examined_at: Line | None = None) -> Transfer:
    """Watch its buffers, and remember where it began, in case it is never completed."""
    rank = current()
    rank.core.open_request(transfer, line := examined_at or rank.line())
    if (transfer.sent or transfer.received) and (examined_at or rank.reporter.examines(line)):
        transfer.uses = uses_of(rank, line, transfer.sent, transfer.received)
    return transfer


def _fill_if_complete(transfer: Transfer) -> bool:
    """A receive whose request has been freed still gets its message."""
    if not transfer.is_ready():
        return False
    current().wait(progress.complete(current(), transfer))
    if transfer.finish and transfer.request:
        transfer.finish(transfer.request.message, None)
    return True


def note_never_started(rank: Rank) -> None:
    """At the script's end, make a note of each persistent request that was only waited for."""
    for slot, line in rank.mpi.never_started.items():
        if not slot.was_started:
            rank.reporter.report(NEVER_STARTED, "waits for a request that it never starts", line)


def _ready(requests: Requests, every: bool = False) -> list[int] | None:
    """Poll once. The indices of those that are complete, or None if none is active."""
    active = {index: each._transfer for index, each in enumerate(requests) if each._transfer}
    if not active:
        return None
    rank = current()
    done = set(rank.wait(progress.test(rank, list(active.values()), every)))
    return [index for index, transfer in active.items() if transfer in done]


def _first(requests: Requests) -> int:
    """Wait until one is complete, and give its index."""
    active = {each._transfer: index for index, each in enumerate(requests) if each._transfer}
    if not active:
        return c.UNDEFINED
    rank = current()
    return active[rank.wait(progress.until_any(rank, active))]


def _statuses(statuses: Statuses, count: int) -> list[Any]:
    """One for each request. A list that is too short is made longer."""
    if isinstance(statuses, list):
        statuses += [Status() for _ in range(count - len(statuses))]
    return [*(statuses or ()), *[None] * count][:count]


def _finish_all(requests: Requests, statuses: Statuses) -> list[Any]:
    """As in MPI, a message that does not fit does not keep the others from being completed."""
    values, failure, rank = [], None, current()
    transfers = [each._transfer for each in requests if each._transfer]
    rank.core.all_awaited = [each.request for each in transfers if each.request]
    if not rank.reporter.is_checking:  # one step for all is faster, but `check` follows each
        rank.wait(progress.complete(rank, *transfers))
    for each, status in zip(requests, _statuses(statuses, len(requests)), strict=True):
        try:
            values.append(each._finish(status))
        except c.Exception as error:
            failure = failure or error
            if status is not None:
                status.error = error.error_code
    rank.core.all_awaited = ()
    if failure:
        raise c.Exception(c.ERR_IN_STATUS, str(failure))
    return values
