"""Groups of nodes with ranks of their own: subcubes, splits and grids."""

import operator
from collections.abc import Hashable, Iterable, Sequence
from math import prod
from typing import Any

from ncube_sim.node import members
from ncube_sim.node.collectives.calls import Collectives
from ncube_sim.node.collectives.starting import begin
from ncube_sim.node.core import Core
from ncube_sim.node.measuring import untimed
from ncube_sim.node.members import Members
from ncube_sim.node.messaging.messages import HOST, NOBODY
from ncube_sim.source.source_lines import place


class Group(Collectives):
    """Some nodes, with every message call and collective of a node, in their own ranks.

    A group's messages never match another group's. Asking twice for the same subcube, grid or row
    gives the same group.
    """

    def __repr__(self) -> str:
        return f"<rank {self.rank} of {self.size} in {self._channel.members.name}>"

    @property
    def dim(self) -> int:
        """The dimension of the smallest cube that holds these nodes: log2(size), rounded up."""
        return (self.size - 1).bit_length()

    def neighbor(self, dimension: int) -> int:
        """Find this rank's neighbour along one dimension of a hypercube.

        Args:
            dimension: The number of the bit, from 0 to `dim` - 1.

        Returns:
            The rank that differs from this one in that bit.
        """
        if 0 <= dimension < 32 and 0 <= (other := self.rank ^ 1 << dimension) < self.size:
            return other
        if self.rank is HOST:
            raise ValueError("the host is outside the cube; it has a link to every rank")
        other = self.rank ^ 1 << self._dimension(dimension)
        raise ValueError(
            f"rank {self.rank} has no neighbor in dimension {dimension}, since {other} is not "
            f"among the {self.size} ranks; test `rank ^ (1 << d) < size` first, or run on a "
            "power of two of nodes"
        )

    def subcube(self, dimensions: Iterable[int]) -> "Group":
        """Make a group of the ranks that differ from this one only in some bits. It takes no time.

        Args:
            dimensions: The numbers of those bits.

        Returns:
            A `Group`, in order of rank.
        """
        self._check_member()
        if not isinstance(dimensions, Iterable):
            raise TypeError(f"subcube takes a list of dimensions, such as [{dimensions!r}]")
        bits = tuple(sorted({self._dimension(d) for d in dimensions}))
        lowest = self.rank & ~sum(1 << d for d in bits)
        return Group(self._core, members.subcube(self._channel.members, bits, lowest))

    @untimed
    async def split(self, color: Hashable, key: Any = 0) -> "Group | None":
        """Divide the ranks into groups. All ranks call it together, and it costs an all-gather.

        Args:
            color: Ranks with the same color form one group.
            key: Within a group, ranks are ordered by key, and then by their present rank.

        Returns:
            The `Group` of this rank, or None if its color is None.
        """
        team = begin(self._channel, "split", algorithm_of="allgather")
        pairs = await self._allgather(team, (color, key), None)
        if color is None:
            return None
        alike = [rank for rank, pair in enumerate(pairs) if pair[0] == color]
        ranks = tuple(sorted(alike, key=lambda rank: pairs[rank][1]))
        name = f"split#{team.tag.number + 1}@{alike[0]}"
        return Group(self._core, members.chosen(self._channel.members, name, ranks))

    def grid(
        self, shape: Sequence[int], periodic: bool | Sequence[bool] = False, reorder: bool = True
    ) -> "Grid":
        """Arrange the ranks as a grid, in row-major order. It takes no time.

        Args:
            shape: The sides of the grid. Their product must be the number of ranks.
            periodic: Whether opposite edges are joined: one flag, or a flag for each axis.
            reorder: On a hypercube, give the ranks new numbers in the grid, so that its neighbours
                are one hop apart. With False each keeps its rank, so share i of the input is block
                i.

        Returns:
            A `Grid`.
        """
        self._check_member()
        try:
            sides = tuple(map(operator.index, shape if isinstance(shape, Iterable) else [shape]))
        except TypeError:
            cause = f"a grid's sides are whole numbers, not {shape!r}; try math.isqrt"
            raise TypeError(cause) from None
        if prod(sides) != self.size or min(sides, default=1) < 1:
            raise ValueError(
                f"a grid of shape {sides} has {prod(sides)} nodes, but there are {self.size}; "
                f"choose sides whose product is {self.size}, or run on another p"
            )
        flags = periodic if isinstance(periodic, Iterable) else [periodic] * len(sides)
        wraps = tuple(map(bool, flags))
        if len(wraps) != len(sides):
            raise ValueError(f"periodic needs one value, or one for each of the {len(sides)} axes")
        axes = (f"{n}p" if wrap else str(n) for n, wrap in zip(sides, wraps, strict=True))
        name = f"grid({'x'.join(axes)})"
        is_cube = self._core.machine.topology == "hypercube"
        name += " in order" if is_cube and not reorder else ""
        who = members.grid(self._channel.members, sides, name, is_cube and reorder)
        made = Grid(self._core, who, sides, wraps)
        if made.rank != self.rank:
            line = self._core.line()
            self._core.run.findings.hints[line] = (
                f"{place(*line)}: on a hypercube, a node's rank in this grid differs "
                "from node.rank, by which the input is shared out; try grid(..., reorder=False)"
            )
        return made

    def _dimension(self, dimension: int) -> int:
        if not 0 <= dimension < self.dim:
            raise ValueError(
                f"there is no dimension {dimension}: a cube of {self.size} has {self.dim}, "
                "numbered from 0"
            )
        return operator.index(dimension)

    def _check_member(self) -> None:
        if self.rank is HOST:
            raise ValueError("the host is in no group; use send and recv")


class Grid(Group):
    """A group whose ranks lie on a grid. Make one with `Node.grid`.

    Attributes:
        shape: The sides of the grid.
        coords: This rank's place on it.
    """

    def __init__(
        self, node: Core, who: Members, shape: tuple[int, ...], periodic: tuple[bool, ...]
    ) -> None:
        super().__init__(node, who)
        self.shape, self._periodic, self._strides = shape, periodic, members.strides_of(shape)
        axes = zip(self._strides, shape, strict=True)
        self.coords = tuple(self.rank // stride % side for stride, side in axes)

    def shift(self, axis: int, by: int = 1) -> tuple[int, int]:
        """Find the partners for a shift along one axis.

        Args:
            axis: The number of the axis, from 0.
            by: The number of steps. It may be negative.

        Returns:
            A pair of the source and the destination. Past an edge, either is `NOBODY`.
        """
        axis, by = self._axis(axis), operator.index(by)
        return self._ahead(axis, -by), self._ahead(axis, by)

    def along(self, axis: int) -> Group:
        """Make a group of one row or column.

        Args:
            axis: The number of the axis, from 0.

        Returns:
            The `Group` of the ranks whose coordinates differ only on that axis. A rank's number in
            it is that coordinate.
        """
        axis = self._axis(axis)
        stride = self._strides[axis]
        first = self.rank - self.coords[axis] * stride
        ranks = range(first, first + self.shape[axis] * stride, stride)
        return Group(self._core, members.line(self._channel.members, axis, ranks))

    def _ahead(self, axis: int, steps: int) -> int:
        here, side = self.coords[axis], self.shape[axis]
        if not (self._periodic[axis] or 0 <= here + steps < side):
            return NOBODY
        return self.rank + ((here + steps) % side - here) * self._strides[axis]

    def _axis(self, axis: int) -> int:
        if not 0 <= axis < len(self.shape):
            raise ValueError(
                f"there is no axis {axis}: a grid of shape {self.shape} has {len(self.shape)}, "
                "numbered from 0"
            )
        return operator.index(axis)
