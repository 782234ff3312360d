"""The collectives, as methods of a communicator."""

from collections.abc import Awaitable, Callable, Iterable
from functools import partial
from typing import Any

from ncube_sim.node.collectives.algorithms import by_name
from ncube_sim.node.collectives.algorithms.team import Team
from ncube_sim.node.collectives.algorithms.values import Reduction
from ncube_sim.node.collectives.starting import IN_STEPS, begin
from ncube_sim.node.groups import Group
from ncube_sim.node.point_to_point import channel_of
from ncube_sim.scripts.mpi import constants as c
from ncube_sim.scripts.mpi.collectives import on_objects as steps
from ncube_sim.scripts.mpi.collectives.arguments import Arguments
from ncube_sim.scripts.mpi.collectives.on_buffers import COLLECTIVES
from ncube_sim.scripts.mpi.context import Communicator, peer, pickle
from ncube_sim.scripts.mpi.data.buffers import fill
from ncube_sim.scripts.mpi.data.ops import SUM, described
from ncube_sim.scripts.mpi.handles import frozen
from ncube_sim.scripts.mpi.messages import progress
from ncube_sim.scripts.mpi.messages.progress import Step, Task
from ncube_sim.scripts.mpi.messages.requests import Prequest, Request, persistent, started
from ncube_sim.scripts.mpi.messages.transfers import dumps
from ncube_sim.scripts.rank import Value, call, current


def loads(data: bytes | None) -> Any:
    """The object of a message, if there is one."""
    return None if data is None else current().core.stopwatch.timed(pickle.loads, data)


def _all_loaded(pickles: list[bytes]) -> list[Any]:
    return current().core.stopwatch.timed(list, map(pickle.loads, pickles))


def _as_run(collective: Callable[[Group], Step], blocks: bool) -> Callable[[Group], Step]:
    """The collective itself or, if `check` asks for that, one that waits for all ranks."""
    core = current().core
    if not core.run.conditions.synchronized:
        return collective

    async def synchronized(group: Group) -> Any:
        # Non-blocking collectives may end in any order, so their barrier is numbered at the start.
        end = partial(begin, channel_of(group), "the end of its collective", algorithm_of="barrier")
        team = None if blocks else end()
        value = await collective(group)
        await by_name.allreduce(team or end(), None, Reduction(core, lambda a, b: None, 0))
        return value

    return synchronized


def _wait(step: Awaitable[Value]) -> Value:
    """A call that raises before its collective has begun leaves no claims for the next one."""
    rank = current()
    try:
        return rank.wait(step)
    finally:
        rank.core.next_claims = ()


class Collectives(Communicator):
    """The methods of `Comm` that all ranks call together."""

    def _run_collective(self, collective: Callable[[Group], Step]) -> Any:
        run = _as_run(collective, blocks=True)
        return _wait(progress.run_blocking(current(), self._context.group, run))

    def _start_collective(
        self, collective: Callable[[Group], Step], group: Group | None = None
    ) -> Task:
        run = _as_run(collective, blocks=False)
        return _wait(progress.start(current(), group or self._context.group, run))

    def _on_objects(
        self, name: str, run: Callable[[Team], Step], root: int = 0, op: Any = None
    ) -> Any:
        """A lower-case collective. Its name, root and op are compared with the other ranks'."""

        def collective(group: Group) -> Step:
            Arguments(group, name).form(is_blocking=True, on_objects=True)
            named = None if op is None else described(op, op)
            return run(begin(channel_of(group), name, None, root, named, algorithm_of=IN_STEPS))

        return self._run_collective(collective)

    def _agree(self, name: str, **values: Any) -> None:
        """For a call that is about to start: all ranks must pass these same values."""
        arguments = Arguments(self._context.group, name)
        for what, value in values.items():
            arguments.same(what, f"{what}={value!r}")

    def _root(self, root: int) -> int:
        return peer(self._context.group, root, c.ERR_ROOT)

    def _one_each(self, sendobj: Iterable[Any] | None, count: int) -> list[bytes]:
        objects = [None] * count if sendobj is None else list(sendobj)
        if len(objects) != count:
            raise ValueError(f"expecting {count} items, got {len(objects)}")
        return current().core.stopwatch.timed(list, map(pickle.dumps, objects))

    @call
    def barrier(self) -> None:
        self._run_collective(lambda group: group.barrier())

    @call
    def bcast(self, obj: Any, root: int = 0) -> Any:
        root = self._root(root)
        data = dumps(obj) if self.rank == root else b""
        return loads(self._on_objects("bcast", lambda team: steps.bcast(team, data, root), root))

    @call
    def gather(self, sendobj: Any, root: int = 0) -> list[Any] | None:
        root, data = self._root(root), dumps(sendobj)
        came = self._on_objects("gather", lambda team: steps.gather(team, data, root), root)
        return _all_loaded(came) if self.rank == root else None

    @call
    def scatter(self, sendobj: Any, root: int = 0) -> Any:
        root = self._root(root)
        each = self._one_each(sendobj, self.size) if self.rank == root else []
        return loads(
            self._on_objects("scatter", lambda team: steps.scatter(team, each, root), root)
        )

    @call
    def allgather(self, sendobj: Any) -> list[Any]:
        data = dumps(sendobj)
        return _all_loaded(self._on_objects("allgather", partial(steps.allgather, data=data)))

    @call
    def alltoall(self, sendobj: Any) -> list[Any]:
        each = self._one_each(sendobj, self.size)
        return _all_loaded(self._on_objects("alltoall", partial(steps.alltoall, pickles=each)))

    @call
    def reduce(self, sendobj: Any, op: Any = SUM, root: int = 0) -> Any:
        root = self._root(root)
        return self._reducing("reduce", partial(steps.reduce, root=root), sendobj, op, root)

    @call
    def allreduce(self, sendobj: Any, op: Any = SUM) -> Any:
        return self._reducing("allreduce", steps.allreduce, sendobj, op)

    @call
    def scan(self, sendobj: Any, op: Any = SUM) -> Any:
        return self._reducing("scan", partial(steps.scan, is_inclusive=True), sendobj, op)

    @call
    def exscan(self, sendobj: Any, op: Any = SUM) -> Any:
        return self._reducing("exscan", partial(steps.scan, is_inclusive=False), sendobj, op)

    def _reducing(
        self, name: str, reduction: Callable[..., Step], sendobj: Any, op: Any, root: int = 0
    ) -> Any:
        copy = loads(dumps(sendobj))
        return self._on_objects(name, lambda team: reduction(team, copy, op), root, op)


def add_forms(owner: type, name: str, collective: Callable[..., Step]) -> None:
    """Give a class the blocking, non-blocking and persistent methods for one collective."""

    def bound(self: Collectives, calls: list[Arguments], blocks: bool, *given: Any) -> Any:
        """The collective as a function of its group. It leaves its `Arguments` in `calls`."""
        arguments, named = given
        more = [self._context.topology] if name.startswith("Neighbor") else []

        def on_group(group: Group) -> Step:
            calls.append(Arguments(group, name))
            calls[0].form(blocks, on_objects=False)
            return collective(calls[0], *more, *arguments, **named)

        return on_group

    def start(self: Collectives, group: Group | None, arguments: Any, named: Any) -> Task:
        calls: list[Arguments] = []
        task = self._start_collective(bound(self, calls, False, arguments, named), group)
        task.sent, task.received = calls[0].sent, calls[0].received
        return task

    def kept(arguments: Any, named: Any) -> tuple[Any, Any]:
        return frozen(arguments), {key: frozen(each) for key, each in named.items()}

    def blocking(self: Collectives, *arguments: Any, **named: Any) -> None:
        calls: list[Arguments] = []
        messages = self._run_collective(bound(self, calls, True, arguments, named))
        fill(calls[0].received, messages)

    def immediate(self: Collectives, *arguments: Any, **named: Any) -> Request:
        return started(start(self, None, *kept(arguments, named)))

    def init(self: Collectives, *arguments: Any, info: Any = None, **named: Any) -> Prequest:
        """It has a group of its own, since starts are matched by the order of the `init` calls."""
        group = self._context.part(name + "_init")
        return persistent(partial(start, frozen(self), group, *kept(arguments, named)))

    collective.__qualname__ = f"Comm.{name}"
    for title, form in ((name, blocking), (f"I{name.lower()}", immediate), (f"{name}_init", init)):
        form.__name__ = title
        setattr(owner, title, call(form))


for _name, _collective in COLLECTIVES.items():
    add_forms(Collectives, _name, _collective)
