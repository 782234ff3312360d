"""The collectives, as a program calls them."""

from collections.abc import Awaitable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from ncube_sim.machine.parameters import Operation
from ncube_sim.node.collectives.algorithms import by_name
from ncube_sim.node.collectives.algorithms.team import Team
from ncube_sim.node.collectives.algorithms.values import Concatenation, Reduction, row_of
from ncube_sim.node.collectives.reductions import as_count, combiner, identity, works_by_entry
from ncube_sim.node.collectives.starting import Op, begin, learn_size
from ncube_sim.node.measuring import untimed
from ncube_sim.node.messaging.payloads import IMMUTABLE, byte_count, snapshot, wire_size, wire_sizes
from ncube_sim.node.point_to_point import PointToPoint

OneEach = Sequence[Any] | Mapping[int, Any]
Cost = Operation | float | None

COMBINE = Operation("combine", 0, "combine one entry of two values in a collective")


class Collectives(PointToPoint):
    """The calls that all nodes of a group make together, in the same order.

    `op` is "sum", "prod", "min", "max" or an associative function, which gets the lower ranks'
    value first. `cost` is an `Operation`, or instructions, for each entry that it combines.
    `nbytes` is the size of one node's value. The reference lists each call's algorithms.
    """

    @untimed
    async def barrier(self, *, algorithm: str | None = None) -> None:
        """Wait until every rank has called `barrier`.

        Args:
            algorithm: The name of one of this collective's algorithms. By default the machine
                chooses.
        """
        nothing = Reduction(self._core, lambda a, b: None, 0)
        await by_name.allreduce(begin(self._channel, "barrier", algorithm), None, nothing)

    @untimed
    async def bcast(
        self,
        value: Any = None,
        root: int = 0,
        nbytes: int | None = None,
        *,
        algorithm: str | None = None,
    ) -> Any:
        """Send the root's value to all ranks.

        Args:
            value: The value to send. Only the root's is used.
            root: The rank that has the value.
            nbytes: The size to charge for, in bytes. By default it is worked out from the value.
            algorithm: The name of one of this collective's algorithms. By default the machine
                chooses.

        Returns:
            The root's value, on every rank.
        """
        team = begin(self._channel, "bcast", algorithm, root, size=lambda: _given(nbytes))
        value, nbytes = (
            (snapshot(value), wire_size(value, nbytes)) if self.rank == root else (None, 0)
        )
        if not team.algorithm:
            await learn_size(team, nbytes, int(root), algorithm)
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
        """Combine the values of all ranks, in rank order, on one rank.

        Args:
            value: This rank's value.
            op: "sum", "prod", "min", "max", or an associative function of two values, which gets
                the value of the lower ranks first.
            root: The rank that gets the result.
            nbytes: The size to charge for, in bytes. By default it is worked out from the value.
            algorithm: The name of one of this collective's algorithms. By default the machine
                chooses.
            cost: An `Operation`, or a number of instructions, for each entry that is combined.

        Returns:
            The combined value on the root, and None on the other ranks.
        """
        how = self._reduction(op, value, nbytes, cost)
        team = begin(self._channel, "reduce", algorithm, root, op, value, how)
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
        """Combine the values of all ranks, in rank order, on every rank.

        Args:
            value: This rank's value.
            op: "sum", "prod", "min", "max", or an associative function of two values, which gets
                the value of the lower ranks first.
            nbytes: The size to charge for, in bytes. By default it is worked out from the value.
            algorithm: The name of one of this collective's algorithms. By default the machine
                chooses.
            cost: An `Operation`, or a number of instructions, for each entry that is combined.

        Returns:
            The combined value.

        Examples:
            >>> from ncube_sim import simulate
            >>> simulate(lambda node: node.allreduce(node.rank, "max"), p=4).values
            [3, 3, 3, 3]
        """
        how = self._reduction(op, value, nbytes, cost)
        team = begin(self._channel, "allreduce", algorithm, 0, op, value, how)
        own = value if self.size > 1 else _counted(value, op)
        return by_name.allreduce(team, snapshot(own), how)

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
        """Combine lists of values item by item, and give each rank one item of the result.

        Args:
            values: A value for each rank, as a sequence or as a mapping whose keys are the ranks.
            op: "sum", "prod", "min", "max", or an associative function of two values, which gets
                the value of the lower ranks first.
            nbytes: The size to charge for, in bytes. By default it is worked out from the value.
            algorithm: The name of one of this collective's algorithms. By default the machine
                chooses.
            cost: An `Operation`, or a number of instructions, for each entry that is combined.

        Returns:
            On rank r, the `values[r]` of all ranks, combined.
        """
        items = self._one_each(values, "reduce_scatter")
        how = self._reduction(op, items[0], nbytes, cost)
        size = partial(how.size, items[0])
        team = begin(self._channel, "reduce_scatter", algorithm, 0, op, items, how, size=size)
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
        """Combine the values of rank 0 up to this rank.

        Args:
            value: This rank's value.
            op: "sum", "prod", "min", "max", or an associative function of two values, which gets
                the value of the lower ranks first.
            nbytes: The size to charge for, in bytes. By default it is worked out from the value.
            algorithm: The name of one of this collective's algorithms. By default the machine
                chooses.
            cost: An `Operation`, or a number of instructions, for each entry that is combined.

        Returns:
            The combined value, which includes this rank's own.
        """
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
        """Combine the values of the ranks below this rank.

        Args:
            value: This rank's value.
            op: "sum", "prod", "min", "max", or an associative function of two values, which gets
                the value of the lower ranks first.
            nbytes: The size to charge for, in bytes. By default it is worked out from the value.
            algorithm: The name of one of this collective's algorithms. By default the machine
                chooses.
            cost: An `Operation`, or a number of instructions, for each entry that is combined.

        Returns:
            The combined value, or None on rank 0.
        """
        return await self._scan("exscan", value, op, nbytes, algorithm, cost)

    @untimed
    async def gather(
        self, value: Any, root: int = 0, nbytes: int | None = None, *, algorithm: str | None = None
    ) -> Any:
        """Collect the values of all ranks on one rank.

        Args:
            value: This rank's value.
            root: The rank that gets the result.
            nbytes: The size to charge for, in bytes. By default it is worked out from the value.
            algorithm: The name of one of this collective's algorithms. By default the machine
                chooses.

        Returns:
            A list of the values by rank on the root, and None on the other ranks.
        """
        size = partial(wire_size, value, nbytes)
        team = begin(self._channel, "gather", algorithm, root, size=size)
        own = row_of(snapshot(value), size())
        row = await by_name.reduce(team, own, Concatenation(), int(root))
        return row and row.items

    @untimed
    async def allgather(
        self, value: Any, nbytes: int | None = None, *, algorithm: str | None = None
    ) -> list[Any]:
        """Collect the values of all ranks on every rank.

        Args:
            value: This rank's value.
            nbytes: The size to charge for, in bytes. By default it is worked out from the value.
            algorithm: The name of one of this collective's algorithms. By default the machine
                chooses.

        Returns:
            A list of the values by rank.
        """
        team = begin(self._channel, "allgather", algorithm, size=lambda: wire_size(value, nbytes))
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
        """Give each rank one of the root's values.

        Args:
            values: A value for each rank, as a sequence or as a mapping whose keys are the ranks.
            root: The rank that has the values. The other ranks can leave `values` out.
            nbytes: The size to charge for, in bytes. By default it is worked out from the value.
            algorithm: The name of one of this collective's algorithms. By default the machine
                chooses.

        Returns:
            This rank's item of the root's `values`.
        """
        team = begin(self._channel, "scatter", algorithm, root, size=lambda: _given(nbytes))
        items = self._one_each(values, "scatter") if self.rank == root else []
        sizes = wire_sizes(items, nbytes)
        if not team.algorithm:
            await learn_size(team, max(sizes, default=0), int(root), algorithm)
        scatter = by_name.SCATTERS[team.algorithm]
        return await scatter(team, list(zip(items, sizes, strict=True)), int(root))

    @untimed
    async def alltoall(
        self, values: OneEach, nbytes: int | None = None, *, algorithm: str | None = None
    ) -> list[Any]:
        """Send `values[r]` to each rank r.

        Args:
            values: A value for each rank, as a sequence or as a mapping whose keys are the ranks.
            nbytes: The size to charge for, in bytes. By default it is worked out from the value.
            algorithm: The name of one of this collective's algorithms. By default the machine
                chooses.

        Returns:
            A list of what each rank has sent to this one.
        """
        items = self._one_each(values, "alltoall")
        sizes = wire_sizes(items, nbytes)
        team = begin(self._channel, "alltoall", algorithm, size=lambda: sum(sizes) // len(sizes))
        return await by_name.EXCHANGES[team.algorithm](team, items, sizes)

    async def _scan(
        self, name: str, value: Any, op: Op, nbytes: int | None, algorithm: str | None, cost: Cost
    ) -> Any:
        how = self._reduction(op, value, nbytes, cost)
        team = begin(self._channel, name, algorithm, 0, op, value, how)
        scan = by_name.SCANS[team.algorithm]
        return _counted(await scan(team, snapshot(value), how, name == "scan"), op)

    async def _allgather(self, team: Team, value: Any, nbytes: int | None) -> list[Any]:
        return await by_name.allgather(team, snapshot(value), wire_size(value, nbytes))

    def _reduction(self, op: Op, value: Any, nbytes: int | None, cost: Cost) -> Reduction:
        core, function = self._core, combiner(op)
        if cost is None and COMBINE.name in core.machine.costs:
            cost = COMBINE
        numeric = hasattr(value, "dtype") or type(value) in (int, float, complex, bool)
        commutes = numeric and getattr(value, "dtype", None) != "O" and identity(op)[1] is None
        return Reduction(core, function, _given(nbytes), cost, works_by_entry(op), commutes)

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


def _counted(value: Any, op: Op) -> Any:
    return as_count(value) if op == "sum" else value
