"""Operations under way, and waiting for them. Non-blocking collectives advance in any wait."""

import types
from collections.abc import Callable, Collection, Coroutine, Generator, Sequence
from typing import Any

from ncube_sim.node.collectives.algorithms.team import Team
from ncube_sim.node.groups import Group
from ncube_sim.node.messaging.endpoint import Posted
from ncube_sim.node.point_to_point import channel_of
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

    def __init__(self, request: Posted | None, finish: Finish | None = None) -> None:
        self.request: Posted | None = request
        self.finish, self.cancelled = finish, False

    def settle(self, rank: Rank) -> None:
        """The script learns that it is complete, so the buffers are the script's again."""
        for each in self.uses:
            each.end(rank)
        self.uses = ()

    def is_ready(self) -> bool:
        """Can it be completed without waiting?"""
        return self.request is None or self.request.is_ready()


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
                if isinstance(wanted, Posted):
                    self.request = wanted
                    return
                answer = yield wanted  # the node's CPU is busy


class _BackgroundTeam(Team):
    __slots__ = ()

    async def recv(self, source: int) -> Any:
        return await self.collect(self.core.post(self.members.ranks[source], self.tag))

    async def collect(self, request: Posted) -> Any:
        if not request.is_ready():
            await _needing(request)
        return await super().collect(request)


@types.coroutine
def _needing(request: Posted) -> Generator[Posted, None, None]:
    yield request


async def _whole(collective: Callable[[Group], Step], group: Group) -> Any:
    value = await collective(group)
    if (channel := channel_of(group)).long_sends:
        await channel.finish_long_sends()
    return value


async def start(rank: Rank, group: Group, collective: Callable[[Group], Step]) -> Task:
    """Begin a collective, and take it as far as it goes without waiting."""
    in_background = Group(rank.core, channel_of(group).members)
    channel_of(in_background).team_type = _BackgroundTeam
    task = Task(_whole(collective, in_background))
    await task.advance()
    if not task.is_ready():
        rank.mpi.tasks.append(task)
    return task


async def run_blocking(rank: Rank, group: Group, collective: Callable[[Group], Step]) -> Any:
    """A blocking collective."""
    if not rank.mpi.tasks:
        return await _whole(collective, group)
    task = await start(rank, group, collective)
    await until_any(rank, [task])
    return task.value


async def advance_collectives(rank: Rank) -> None:
    """Advance the collectives whose messages have come."""
    while due := [task for task in rank.mpi.tasks if task.request.is_ready()]:
        await due[0].advance()
        rank.mpi.tasks = [task for task in rank.mpi.tasks if not task.is_ready()]


async def poll(rank: Rank) -> None:
    """Let messages arrive."""
    await rank.core.poll()
    await advance_collectives(rank)


async def test(rank: Rank, transfers: Collection[Transfer], every: bool) -> list[Transfer]:
    """Poll once, and return the complete ones. With `every`, that may be none unless all are."""
    if rank.mpi.tasks:
        await poll(rank)
        return [each for each in transfers if each.is_ready()]
    done = {None, *await rank.core.test([t.request for t in transfers if t.request], every)}
    return [each for each in transfers if each.request in done]


async def until_any(rank: Rank, transfers: Collection[Transfer]) -> Transfer:
    """Wait until one of them is ready, and give it."""
    while True:
        if rank.mpi.tasks:
            await advance_collectives(rank)
        for each in transfers:
            if each.request is None:
                return each
        waits: dict[Any, Transfer] = {each.request: each for each in (*transfers, *rank.mpi.tasks)}
        first = waits[await rank.core.first_ready(waits)]
        if not isinstance(first, Task):
            return first


async def complete(rank: Rank, *transfers: Transfer) -> None:
    """Wait for each in turn, and take its message, which costs the receiver's CPU time."""
    for each in transfers:
        if rank.mpi.tasks:
            await until_any(rank, [each])
        if each.request is not None:
            await rank.core.collect(each.request)
