"""The collectives: their arguments, the check that nodes agree, and the choice of algorithm."""

from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

from ncube_sim.errors import InputError
from ncube_sim.machine.algorithms import (
    COUNT_ALL_VALUES,
    default_algorithm,
    for_size,
    parse_algorithm,
)
from ncube_sim.machine.parameters import Operation
from ncube_sim.node.collectives.agreement import Call, shape_of
from ncube_sim.node.collectives.algorithms import by_name
from ncube_sim.node.collectives.algorithms.team import Team
from ncube_sim.node.collectives.algorithms.values import (
    Concatenation,
    Reduction,
    row_of,
)
from ncube_sim.node.collectives.reductions import (
    Combine,
    as_count,
    combiner,
    identity,
    works_by_entry,
)
from ncube_sim.node.measuring import untimed
from ncube_sim.node.messaging.messages import HOST, Collective
from ncube_sim.node.messaging.payloads import (
    IMMUTABLE,
    are_numbers,
    byte_count,
    size_of,
    snapshot,
    wire_size,
)
from ncube_sim.node.point_to_point import PointToPoint

OneEach = Sequence[Any] | Mapping[int, Any]
Op = str | Combine
Cost = Operation | float | None

COMBINE = Operation("combine", 0, "combine one entry of two values in a collective")

_SIZE_BYTES = 8
_tag = lru_cache(Collective)  # so that the nodes of one call share one tag object


class Collectives(PointToPoint):
    """The calls that all nodes of a group make together, in the same order.

    `op` is "sum", "prod", "min", "max" or an associative function, which gets the lower ranks'
    value first. `cost` is an `Operation`, or instructions, for each entry that it combines.
    `nbytes` is the size of one node's value. docs/collectives.md has each call's algorithms.
    """

    @untimed
    async def barrier(self, *, algorithm: str | None = None) -> None:
        """Return once every node has called it."""
        nothing = Reduction(self._node, lambda a, b: None, 0)
        await by_name.allreduce(self._begin("barrier", algorithm), None, nothing)

    @untimed
    async def bcast(
        self,
        value: Any = None,
        root: int = 0,
        nbytes: int | None = None,
        *,
        algorithm: str | None = None,
    ) -> Any:
        """The root's value, on every node."""
        team = self._begin("bcast", algorithm, root, size=lambda: _given(nbytes))
        value, nbytes = (
            (snapshot(value), wire_size(value, nbytes)) if self.rank == root else (None, 0)
        )
        if not team.algorithm:
            await self._learn_size(team, nbytes, int(root), algorithm)
        return await by_name.bcast(team, value, nbytes, int(root))

    @untimed
    async def reduce(
        self,
        value: Any,
        op: Op = "sum",
        root: int = 0,
        nbytes: int | None = None,
        *,
        algorithm: str | None = None,
        cost: Cost = None,
    ) -> Any:
        """All values combined in rank order, on the root; None elsewhere."""
        how = self._reduction(op, value, nbytes, cost)
        team = self._begin("reduce", algorithm, root, op, value, how)
        return _counted(await by_name.reduce(team, snapshot(value), how, int(root)), op)

    @untimed
    def allreduce(
        self,
        value: Any,
        op: Op = "sum",
        nbytes: int | None = None,
        *,
        algorithm: str | None = None,
        cost: Cost = None,
    ) -> Awaitable[Any]:
        """All values combined in rank order, on every node."""
        how = self._reduction(op, value, nbytes, cost)
        team = self._begin("allreduce", algorithm, 0, op, value, how)
        return by_name.allreduce(
            team, snapshot(value if self.size > 1 else _counted(value, op)), how
        )

    @untimed
    async def reduce_scatter(
        self,
        values: OneEach,
        op: Op = "sum",
        nbytes: int | None = None,
        *,
        algorithm: str | None = None,
        cost: Cost = None,
    ) -> Any:
        """Each rank r gets all nodes' `values[r]`, combined in rank order."""
        items = self._one_each(values, "reduce_scatter")
        how = self._reduction(op, items[0], nbytes, cost)
        team = self._begin(
            "reduce_scatter", algorithm, 0, op, items, how, size=lambda: how.size(items[0])
        )
        return _counted(await by_name.reduce_scatter(team, items, how), op)

    @untimed
    async def scan(
        self,
        value: Any,
        op: Op = "sum",
        nbytes: int | None = None,
        *,
        algorithm: str | None = None,
        cost: Cost = None,
    ) -> Any:
        """The values of ranks 0 to this one, combined."""
        return await self._scan("scan", value, op, nbytes, algorithm, cost)

    @untimed
    async def exscan(
        self,
        value: Any,
        op: Op = "sum",
        nbytes: int | None = None,
        *,
        algorithm: str | None = None,
        cost: Cost = None,
    ) -> Any:
        """The values of the ranks below this one, combined; None on rank 0."""
        return await self._scan("exscan", value, op, nbytes, algorithm, cost)

    @untimed
    async def gather(
        self, value: Any, root: int = 0, nbytes: int | None = None, *, algorithm: str | None = None
    ) -> Any:
        """A list of all values by rank, on the root; None elsewhere."""
        team = self._begin("gather", algorithm, root, size=lambda: wire_size(value, nbytes))
        own = row_of(snapshot(value), wire_size(value, nbytes))
        row = await by_name.reduce(team, own, Concatenation(), int(root))
        return row and row.items

    @untimed
    async def allgather(
        self, value: Any, nbytes: int | None = None, *, algorithm: str | None = None
    ) -> list[Any]:
        """A list of all values by rank, on every node."""
        team = self._begin("allgather", algorithm, size=lambda: wire_size(value, nbytes))
        return await self._allgather(team, value, nbytes)

    @untimed
    async def scatter(
        self,
        values: OneEach | None = None,
        root: int = 0,
        nbytes: int | None = None,
        *,
        algorithm: str | None = None,
    ) -> Any:
        """This node's item of the root's p values."""
        team = self._begin("scatter", algorithm, root, size=lambda: _given(nbytes))
        items = self._one_each(values, "scatter") if self.rank == root else []
        if not team.algorithm:
            await self._learn_size(
                team, max(_sizes(items, nbytes), default=0), int(root), algorithm
            )
        scatter = by_name.SCATTERS[team.algorithm]
        return await scatter(team, list(zip(items, _sizes(items, nbytes), strict=True)), int(root))

    @untimed
    async def alltoall(
        self, values: OneEach, nbytes: int | None = None, *, algorithm: str | None = None
    ) -> list[Any]:
        """Send `values[r]` to each rank r, and return what each rank sent here."""
        items = self._one_each(values, "alltoall")
        sizes = _sizes(items, nbytes)
        team = self._begin("alltoall", algorithm, size=lambda: sum(sizes) // len(sizes))
        return await by_name.EXCHANGES[team.algorithm](team, items, sizes)

    async def _scan(
        self, name: str, value: Any, op: Op, nbytes: int | None, algorithm: str | None, cost: Cost
    ) -> Any:
        how = self._reduction(op, value, nbytes, cost)
        team = self._begin(name, algorithm, 0, op, value, how)
        scan = by_name.SCANS[team.algorithm]
        return _counted(await scan(team, snapshot(value), how, name == "scan"), op)

    async def _allgather(self, team: Team, value: Any, nbytes: int | None) -> list[Any]:
        return await by_name.allgather(team, snapshot(value), wire_size(value, nbytes))

    def _begin(
        self,
        name: str,
        algorithm: str | None = None,
        root: int = 0,
        op: Op | None = None,
        value: Any = None,
        how: Reduction | None = None,
        algorithm_of: str | None = None,
        size: Callable[[], int | None] | None = None,
    ) -> Team:
        """Check the call against those of the other nodes, and return its team.

        `size` gives the bytes of one value. If the machine needs them and only the root knows
        them, the team has no algorithm until `_learn_size` is called.
        """
        if self.rank is HOST:
            raise ValueError("the host takes no part in collectives; use send and recv")
        if root is HOST:
            raise ValueError("the host cannot be the root of a collective; use send and recv")
        node, members, root = self._node, self._members, self._checked(root, "root")
        calls, key = node._calls, f"{name} in {members.name}" if members.name else name
        tag, position = _tag(name, calls.get(key, 0), members.name), calls.get(members.name, 0)
        calls[key], calls[members.name] = tag.number + 1, position + 1
        team, collective = self._team(tag, ""), algorithm_of or name
        if collective not in node.machine._needs_size:
            team.algorithm = self._algorithm(collective, algorithm)
        else:
            own = size() if size else how.size(value) if how else 0
            if (common := node._common_size(tag, own)) is not None:
                self._choose(team, collective, common, algorithm)
            if how:
                how.t_byte *= team.factor
                how.as_buffer = how.nbytes is not None and algorithm is None
        algorithm = team.algorithm
        named = None if op is None else identity(op)
        shape = None
        if named and named[1] is None:
            shape = shape_of(value, named[0], one_each=name == "reduce_scatter")
        method = algorithm
        if how and algorithm == "pipeline":
            method += f" in {by_name.segments(team, how.size(value))} segments"
        node._announce(
            Call(tag, position, node.rank, node._line(), members.ranks, root, method, named, shape)
        )
        return team

    def _team(self, tag: Collective, algorithm: str) -> Team:
        return Team(self._node, self._members, self.rank, tag, algorithm)

    async def _learn_size(self, team: Team, nbytes: int, root: int, algorithm: str | None) -> None:
        """As mpi4py does for an object, the root first tells the others how large it is."""
        team.algorithm = "binomial"
        nbytes = await by_name.bcast(team, nbytes, _SIZE_BYTES, root)
        self._choose(team, team.tag.name, nbytes, algorithm)

    def _choose(self, team: Team, collective: str, nbytes: int, algorithm: str | None) -> None:
        """Give the team the algorithm and the factor for values of this size."""
        nbytes *= self.size if collective in COUNT_ALL_VALUES else 1
        team.algorithm = self._algorithm(collective, algorithm, nbytes)
        if factors := self._node.machine.collective_factors.get(collective):
            team.factor = for_size(factors, nbytes)

    def _algorithm(self, collective: str, name: str | None, nbytes: int = 0) -> str:
        machine = self._node.machine
        if name is None:
            chosen = machine._choices.get(collective)
            if chosen is None:
                return default_algorithm(collective, machine.topology)
            return chosen if isinstance(chosen, str) else str(for_size(chosen, nbytes))
        try:
            return parse_algorithm(name, collective)
        except InputError as error:
            raise ValueError(str(error)) from None

    def _reduction(self, op: Op, value: Any, nbytes: int | None, cost: Cost) -> Reduction:
        node, function = self._node, combiner(op)
        if cost is None and COMBINE.name in node.machine.costs:
            cost = COMBINE
        by_entry = works_by_entry(op)
        numeric = hasattr(value, "dtype") or type(value) in (int, float, complex, bool)
        commutes = numeric and getattr(value, "dtype", None) != "O" and identity(op)[1] is None
        nbytes = None if nbytes is None else byte_count(nbytes)
        return Reduction(node, function, nbytes, cost, by_entry, commutes)

    def _one_each(self, values: OneEach | None, call: str) -> list[Any]:
        """Copies of the values, by rank."""
        needs = f"{call} needs a value for each of the {self.size} nodes"
        if isinstance(values, set | frozenset) or hasattr(values, "columns"):
            raise TypeError(f"{needs}, in a list; a {type(values).__name__} has no such order")
        if not isinstance(values, Iterable):
            raise ValueError(f"{needs}, not {'none' if values is None else repr(values)}")
        held = list(values)
        if len(held) != self.size:
            raise ValueError(f"{needs}, not {len(held)}")
        if isinstance(values, Mapping):
            for key in held:
                if key not in range(self.size):
                    raise ValueError(f"{needs}; a mapping's keys must be their ranks, not {key!r}")
            held = [values[rank] for rank in range(self.size)]
        return held if IMMUTABLE.issuperset(map(type, held)) else list(map(snapshot, held))


def _given(nbytes: int | None) -> int | None:
    return None if nbytes is None else byte_count(nbytes)


def _sizes(items: list[Any], nbytes: int | None) -> list[int]:
    if nbytes is None and not are_numbers(items):
        return list(map(size_of, items))
    return [wire_size(0, nbytes)] * len(items)


def _counted(value: Any, op: Op) -> Any:
    return as_count(value) if op == "sum" else value
