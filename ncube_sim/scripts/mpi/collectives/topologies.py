"""Cartesian and graph topologies, and the collectives among neighbours."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Any, ClassVar

from ncube_sim.machine.topologies import even_sides
from ncube_sim.node.collectives.starting import SIZE_BYTES, begin
from ncube_sim.node.groups import Group
from ncube_sim.node.members import strides_of
from ncube_sim.node.point_to_point import channel_of
from ncube_sim.scripts.mpi import constants as c
from ncube_sim.scripts.mpi.collectives.arguments import Arguments
from ncube_sim.scripts.mpi.collectives.on_buffers import Blocks, Messages
from ncube_sim.scripts.mpi.data.buffers import blocks_of, buffer_of, typed_vector_of, vector_of

Neighbours = tuple[list[int], list[int]]  # the sources, and the destinations


@dataclass(frozen=True)
class Cartesian:
    """Row-major ranks."""

    KIND: ClassVar[int] = c.CART
    dims: tuple[int, ...]
    periods: tuple[bool, ...]

    @classmethod
    def of(cls, dims: Iterable[int], periods: Any, most: int) -> "Cartesian":
        """From a script's arguments, for a communicator of `most` ranks."""
        sides = tuple(map(int, dims))
        wraps = tuple(map(bool, periods if hasattr(periods, "__len__") else [periods] * len(sides)))
        if len(wraps) != len(sides):
            raise ValueError(f"expecting {len(sides)} items, got {len(wraps)}")
        if min(sides, default=1) < 1 or prod(sides) > most:
            raise c.Exception(c.ERR_DIMS, f"a grid {list(sides)} does not fit on {most} ranks")
        return cls(sides, wraps)

    @property
    def size(self) -> int:
        return prod(self.dims)

    def coords(self, rank: int) -> list[int]:
        if not 0 <= rank < self.size:
            raise c.Exception(c.ERR_RANK, f"{rank} is outside the grid's 0 to {self.size - 1}")
        return [
            int(rank) // s % side for s, side in zip(strides_of(self.dims), self.dims, strict=True)
        ]

    def rank(self, coords: Sequence[int]) -> int:
        """PROC_NULL past an edge that does not wrap."""
        rank = 0
        for place, side, wraps in zip(coords, self.dims, self.periods, strict=True):
            if not (wraps or 0 <= place < side):
                return c.PROC_NULL
            rank = rank * side + int(place) % side
        return rank

    def shift(self, rank: int, axis: int, steps: int) -> tuple[int, int]:
        if not 0 <= axis < len(self.dims):
            raise c.Exception(c.ERR_ARG, f"a grid of {len(self.dims)} axes has no direction {axis}")
        before, after = self.coords(rank), self.coords(rank)
        before[axis], after[axis] = before[axis] - steps, after[axis] + steps
        return self.rank(before), self.rank(after)

    def sub(self, rank: int, remain: Sequence[bool]) -> tuple[tuple[int, ...], "Cartesian"]:
        """The ranks that share this one's other coordinates, and their grid."""
        axes = zip(remain, self.dims, self.coords(rank), strict=True)
        places = product(*(range(side) if keep else [own] for keep, side, own in axes))
        kept = [axis for axis, keep in enumerate(remain) if keep]
        grid = Cartesian(tuple(self.dims[a] for a in kept), tuple(self.periods[a] for a in kept))
        return tuple(map(self.rank, places)), grid

    def neighbours(self, rank: int) -> Neighbours:
        both = [each for axis in range(len(self.dims)) for each in self.shift(rank, axis, 1)]
        return both, list(both)


@dataclass(frozen=True)
class Graph:
    """`index[r]` is where the edges of rank r end."""

    KIND: ClassVar[int] = c.GRAPH
    index: list[int]
    edges: list[int]

    @classmethod
    def of(cls, index: Iterable[int], edges: Iterable[int], most: int) -> "Graph":
        """From a script's arguments, whose index may begin with a 0."""
        ends, heads = list(map(int, index)), list(map(int, edges))
        if len(ends) > 1 and ends[0] == 0 and ends[-1] == len(heads):
            del ends[0]
        if len(ends) > most or not all(0 <= head < len(ends) for head in heads):
            raise c.Exception(c.ERR_TOPOLOGY, f"the graph does not fit on {most} ranks")
        return cls(ends, heads)

    def neighbours(self, rank: int) -> Neighbours:
        own = self.edges[self.index[rank - 1] if rank else 0 : self.index[rank]]
        return own, list(own)


@dataclass(frozen=True)
class DistributedGraph:
    """One rank's edges."""

    KIND: ClassVar[int] = c.DIST_GRAPH
    sources: list[int]
    destinations: list[int]
    weights: Neighbours | None

    @classmethod
    def of(cls, sources: Any, destinations: Any, inward: Any, outward: Any) -> "DistributedGraph":
        """From a script's lists of neighbours and of their weights."""
        ins = [] if sources is None else list(map(int, sources))
        outs = [] if destinations is None else list(map(int, destinations))
        inward, outward = weights_of(inward, len(ins)), weights_of(outward, len(outs))
        is_weighted = inward is not None or outward is not None
        return cls(ins, outs, (inward or [], outward or []) if is_weighted else None)

    @classmethod
    def around(cls, rank: int, lists: list[Any], weighted: bool) -> "DistributedGraph":
        """From all ranks' lists of (tail, head, weight)."""
        ins = [(u, weight) for edges in lists for u, v, weight in edges if v == rank]
        outs = [(v, weight) for edges in lists for u, v, weight in edges if u == rank]
        weights = [w for _, w in ins], [w for _, w in outs]
        return cls([u for u, _ in ins], [v for v, _ in outs], weights if weighted else None)

    def neighbours(self, rank: int) -> Neighbours:
        return list(self.sources), list(self.destinations)


def weights_of(weights: Any, degree: int) -> list[int] | None:
    """A weight for each edge, or None if they have none."""
    if weights is None or weights is c.UNWEIGHTED:
        return None
    listed = [] if weights is c.WEIGHTS_EMPTY else list(map(int, weights))
    if len(listed) != degree:
        raise ValueError(f"expecting {degree} weights, got {len(listed)}")
    return listed


def Compute_dims(nnodes: int, dims: int | Sequence[int]) -> list[int]:
    """Fill the zeros among `dims` with sides that are as equal as can be."""
    sides = list(map(int, dims)) if hasattr(dims, "__len__") else [0] * dims  # type: ignore[arg-type]
    rest, left_over = divmod(nnodes, prod(side or 1 for side in sides))
    if left_over or min(sides, default=0) < 0 or (rest > 1 and 0 not in sides):
        raise c.Exception(c.ERR_DIMS, f"{nnodes} ranks cannot form a grid {sides}")
    free = iter(even_sides(rest, sides.count(0)) if 0 in sides else ())
    return [side or next(free) for side in sides]


async def exchange(
    group: Group, topology: Any, pieces: list[bytes], sizes_first: bool = False
) -> list[Any]:
    """A piece to each destination; one from each source, or None from PROC_NULL.

    mpi4py sends the `sizes_first` if the pieces are pickles.
    """
    team = begin(channel_of(group), "neighbor exchange", algorithm_of="barrier")
    sources, destinations = topology.neighbours(group.rank)
    pairs = zip(pieces, destinations, strict=True)
    sends = [(piece, dest, len(piece)) for piece, dest in pairs if dest != c.PROC_NULL]
    swap = isinstance(topology, Cartesian)  # a neighbour's first piece is for its lower side
    slots = [slot ^ swap for slot in range(len(sources)) if sources[slot ^ swap] != c.PROC_NULL]
    senders = [sources[slot] for slot in slots]
    if sizes_first:
        await team.exchange([(None, dest, SIZE_BYTES) for _, dest, _ in sends], senders)
    came = dict(zip(slots, await team.exchange(sends, senders), strict=True))
    return [came.get(slot) for slot in range(len(sources))]


def _edges(neighbours: list[int], edge: Callable[[int], tuple[int, int]]) -> list[Any]:
    """A slot for each neighbour. One that is PROC_NULL, or is listed twice, is not compared."""
    times = Counter(neighbours)
    return [edge(each) if each >= 0 and times[each] == 1 else object() for each in neighbours]


def _among_neighbours(blocks: Blocks, one_for_all: bool) -> Any:
    async def collective(call: Arguments, topology: Any, sendbuf: Any, recvbuf: Any) -> Messages:
        own = call.group.rank
        ins, outs = topology.neighbours(own)
        call.receives(blocks(recvbuf, len(ins), True), _edges(ins, lambda tail: (tail, own)))
        sources = [buffer_of(sendbuf)] * len(outs) if one_for_all else blocks(sendbuf, len(outs))
        call.sends(sources, _edges(outs, lambda head: (own, head)))
        came = await exchange(call.group, topology, [each.read() for each in sources])
        return [data or b"" for data in came]

    return collective


COLLECTIVES = {
    "Neighbor_allgather": _among_neighbours(blocks_of, True),
    "Neighbor_allgatherv": _among_neighbours(vector_of, True),
    "Neighbor_alltoall": _among_neighbours(blocks_of, False),
    "Neighbor_alltoallv": _among_neighbours(vector_of, False),
    "Neighbor_alltoallw": _among_neighbours(typed_vector_of, False),
}
