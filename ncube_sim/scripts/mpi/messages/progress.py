"""Operations under way, and waiting for them. Non-blocking collectives advance in any wait."""

import types
from collections.abc import Callable, Collection, Coroutine, Generator, Sequence
from typing import Any

from ncube_sim.node.collectives.algorithms.team import Team
from ncube_sim.node.groups import Group
from ncube_sim.node.messaging.endpoint import Request
from ncube_sim.node.messaging.messages import Collective
from ncube_sim.scripts.mpi.data.buffers import Buffer, fill
from ncube_sim.scripts.mpi.messages.misuse import Use
from ncube_sim.scripts.mpi.messages.status import Status
from ncube_sim.scripts.rank import Rank

Step = Coroutine[Any, Any, Any]
Finish = Callable[[Any, Status | None], Any]  # called by the script, with the message or None


class Transfer:
    """A send or a receive. `uses` are the buffers that are watched while it is pending."""

    sent: Sequence[Buffer] = ()
    received: Sequence[Buffer] = ()
    uses: Sequence[Use] = ()

    def __init__(self, request: Request | None, finish: Finish | None = None) -> None:
        self.request: Request | None = request
        self.finish, self.cancelled = finish, False

    def settle(self, rank: Rank) -> None:
        """The script learns that it is complete, so the buffers are the script's again."""
        for each in self.uses:
            each.end(rank)
        self.uses = ()

    def is_ready(self) -> bool:
        """Can it be completed without waiting?"""
        return self.request is None or self.request._is_ready()


class Task(Transfer):
    """A collective that runs beside the script. `request` is the message that it needs next."""

    def __init__(self, step: Step) -> None:
        self.step: Step | None = step
        self.request, self.finish, self.cancelled = None, None, False
        self.value: Any = None

    def settle(self, rank: Rank) -> None:
        """Only now does the result reach the receive buffers."""
        super().settle(rank)
        fill(self.received, self.value or ())
        self.received = ()

    def is_ready(self) -> bool:
        return self.step is None

    @types.coroutine
    def advance(self) -> Generator[Any, Any, None]:
        """Run it until it ends, or needs a message that has not come."""
        answer = None
        while self.step is not None:
            try:
                wanted = self.step.send(answer)
            except StopIteration as stop:
                self.step, self.request, self.value = None, None, stop.value
            else:
                if isinstance(wanted, Request):
                    self.request = wanted
                    return
                answer = yield wanted  # the node's CPU is busy


class _BackgroundTeam(Team):
    __slots__ = ()

    async def recv(self, source: int) -> Any:
        request = self.node._post(self.members.ranks[source], self.tag)
        if not request._is_ready():
            await _needing(request)
        return await request.wait()


@types.coroutine
def _needing(request: Request) -> Generator[Request, None, None]:
    yield request


class _BackgroundGroup(Group):
    def _team(self, tag: Collective, algorithm: str) -> Team:
        return _BackgroundTeam(self._node, self._members, self.rank, tag, algorithm)


async def start(rank: Rank, group: Group, collective: Callable[[Group], Step]) -> Task:
    """Begin a collective, and take it as far as it goes without waiting."""
    task = Task(collective(_BackgroundGroup(rank.node, group._members)))
    await task.advance()
    rank.tasks += [task] * (not task.is_ready())
    return task


async def run_blocking(rank: Rank, group: Group, collective: Callable[[Group], Step]) -> Any:
    """A blocking collective."""
    if not rank.tasks:
        return await collective(group)
    task = await start(rank, group, collective)
    await until_any(rank, [task])
    return task.value


async def advance_collectives(rank: Rank) -> None:
    """Advance the collectives whose messages have come."""
    while due := [task for task in rank.tasks if task.request._is_ready()]:
        await due[0].advance()
        rank.tasks = [task for task in rank.tasks if not task.is_ready()]


async def poll(rank: Rank) -> None:
    """Let messages arrive."""
    await rank.node._poll()
    await advance_collectives(rank)


async def test(rank: Rank, transfers: Collection[Transfer], every: bool) -> list[Transfer]:
    """Poll once, and return the complete ones. With `every`, that may be none unless all are."""
    if rank.tasks:
        await poll(rank)
        return [each for each in transfers if each.is_ready()]
    done = {None, *await rank.node._test([t.request for t in transfers if t.request], every)}
    return [each for each in transfers if each.request in done]


async def until_any(rank: Rank, transfers: Collection[Transfer]) -> Transfer:
    """Wait until one of them is ready, and give it."""
    while True:
        if rank.tasks:
            await advance_collectives(rank)
        for each in transfers:
            if each.request is None:
                return each
        waits: dict[Any, Transfer] = {each.request: each for each in (*transfers, *rank.tasks)}
        first = waits[await rank.node._first_ready(waits)]
        if type(first) is Transfer:
            return first


async def collect(transfer: Transfer) -> None:
    """Take the message of a ready transfer, which costs the receiver's CPU time."""
    if transfer.request is not None:
        await transfer.request.wait()


async def complete(rank: Rank, transfer: Transfer) -> None:
    """Wait for it, and collect it."""
    if rank.tasks or transfer.request is None:
        await until_any(rank, [transfer])
    await collect(transfer)
