"""Communicators, and making new ones."""

from collections.abc import Sequence
from typing import Any, Self

from ncube_sim.scripts.mpi import constants as c
from ncube_sim.scripts.mpi.attached import HasAttributes, HasErrhandler
from ncube_sim.scripts.mpi.collectives import topologies
from ncube_sim.scripts.mpi.collectives.edges import check_edges
from ncube_sim.scripts.mpi.collectives.methods import Collectives, add_forms, loads
from ncube_sim.scripts.mpi.collectives.topologies import Cartesian, DistributedGraph, Graph
from ncube_sim.scripts.mpi.context import Context, own_computer
from ncube_sim.scripts.mpi.groups import Group, group_of
from ncube_sim.scripts.mpi.info import HasInfo
from ncube_sim.scripts.mpi.messages.point_to_point import PointToPoint
from ncube_sim.scripts.mpi.messages.requests import Request, started
from ncube_sim.scripts.mpi.messages.transfers import dumps
from ncube_sim.scripts.rank import call, current


class Comm(PointToPoint, Collectives, HasAttributes, HasErrhandler, HasInfo):
    """Any communicator."""

    def _part(self, kind: Any, what: str, ranks: Sequence[int], topology: Any = None) -> Any:
        """A communicator of some of this one's ranks; null on the others."""
        group = self._context.part(what, ranks)
        return kind._of(group and Context(group, topology=topology))

    def Get_group(self) -> Group:
        return group_of(self._context.channel.members.ranks)

    def Compare(self, comm: "Comm") -> int:
        alike = self.Get_group().Compare(comm.Get_group())
        return c.CONGRUENT if alike == c.IDENT and self != comm else alike

    @call
    def Dup(self, info: Any = None) -> Self:
        self.barrier()
        return self._copy()

    @call
    def Idup(self, info: Any = None) -> tuple[Self, Request]:
        return self._copy(), started(self._start_collective(lambda group: group.barrier()))

    def _copy(self) -> Self:
        made: Self = self._part(type(self), "dup", range(self.size), self._context.topology)
        made.Set_errhandler(self.Get_errhandler())
        self._copy_attributes(made)
        return made

    def Free(self) -> None:
        if self._context and not self._constant:
            self._delete_attributes()
        super().Free()

    @call
    def Split(self, color: int = 0, key: int = 0) -> "Intracomm":
        own = None if color == c.UNDEFINED else int(color)
        if own is not None and own < 0:
            raise c.Exception(c.ERR_ARG, f"a color is 0 or more, or MPI.UNDEFINED, not {color}")
        part = self._run_collective(lambda group: group.split(own, int(key)))
        return Intracomm._of(part and Context(part))

    def Split_type(self, split_type: int, key: int = 0, info: Any = None) -> "Intracomm":
        """Ranks that report one computer's name stay together, and form no smaller unit."""
        by_hint = info and info.get("mpi_hw_resource_type") == "mpi_shared_memory"
        together = split_type == c.COMM_TYPE_SHARED or (split_type != c.UNDEFINED and by_hint)
        return self.Split(own_computer() or 0 if together else c.UNDEFINED, key)

    @call
    def Create(self, group: Group) -> "Intracomm":
        self.barrier()
        return self._part(Intracomm, "create", self._own_ranks(group))  # type: ignore[no-any-return]

    @call
    def Create_group(self, group: Group, tag: int = 0) -> "Intracomm":
        ranks = self._own_ranks(group)
        made: Intracomm = self._part(Intracomm, f"group{hash((ranks, tag)) % 10**9}", ranks)
        if made:
            made.barrier()
        return made

    def _own_ranks(self, group: Group) -> tuple[int, ...]:
        ranks = tuple(group.Translate_ranks(None, self.Get_group()))
        if c.UNDEFINED in ranks:
            raise c.Exception(c.ERR_GROUP, "it has a rank that is not in this communicator")
        return ranks

    @call
    def Abort(self, errorcode: int = 0) -> None:
        current().halt(f"Abort({errorcode}) was called", errorcode % 256 or 1)

    def Get_name(self) -> str:
        return self._context.name if self else "MPI_COMM_NULL"

    def Set_name(self, name: str) -> None:
        self._context.name = name

    def _given_attributes(self) -> dict[int, Any]:
        return {
            c.TAG_UB: c.LARGEST_TAG,
            c.WTIME_IS_GLOBAL: 1,
            c.UNIVERSE_SIZE: current().core.run.p,
            c.IO: c.ANY_SOURCE,
            c.APPNUM: 0,
            c.LASTUSEDCODE: max(current().mpi.error_codes, default=c.ERR_LASTCODE),
        }

    def Is_revoked(self) -> bool:
        return False

    def Get_topology(self) -> int:
        topology = self._context.topology
        return c.UNDEFINED if topology is None else int(topology.KIND)

    def Is_inter(self) -> bool:
        return False

    def Is_intra(self) -> bool:
        return True

    @classmethod
    def Get_parent(cls) -> "Intercomm":
        return Intercomm()

    def Disconnect(self) -> None:
        self.Free()

    name = property(Get_name, Set_name)
    group, topology = property(Get_group), property(Get_topology)
    is_inter, is_intra = property(Is_inter), property(Is_intra)
    is_topo = property(lambda self: self._context.topology is not None)
    Clone, Dup_with_info, Idup_with_info = Dup, Dup, Idup


class Intracomm(Comm):
    """A communicator within one group. Ranks are never reordered."""

    @call
    def Create_cart(
        self, dims: Sequence[int], periods: Any = None, reorder: bool = False
    ) -> "Cartcomm":
        grid = Cartesian.of(dims, periods, self.size)
        self._agree("Create_cart", dims=grid.dims, periods=grid.periods)
        self.barrier()
        return self._part(Cartcomm, "cart", range(grid.size), grid)  # type: ignore[no-any-return]

    @call
    def Create_graph(self, index: Any, edges: Any, reorder: bool = False) -> "Graphcomm":
        graph = Graph.of(index, edges, self.size)
        self._agree("Create_graph", index=graph.index, edges=graph.edges)
        self.barrier()
        return self._part(Graphcomm, "graph", range(len(graph.index)), graph)  # type: ignore[no-any-return]

    @call
    def Create_dist_graph_adjacent(
        self,
        sources: Any,
        destinations: Any,
        sourceweights: Any = None,
        destweights: Any = None,
        info: Any = None,
        reorder: bool = False,
    ) -> "Distgraphcomm":
        graph = DistributedGraph.of(sources, destinations, sourceweights, destweights)
        check_edges(self._context.channel, graph)
        self.barrier()
        return self._part(Distgraphcomm, "graph", range(self.size), graph)  # type: ignore[no-any-return]

    @call
    def Create_dist_graph(
        self,
        sources: Any,
        degrees: Any,
        destinations: Any,
        weights: Any = None,
        info: Any = None,
        reorder: bool = False,
    ) -> "Distgraphcomm":
        tails = [int(u) for u, degree in zip(sources, degrees, strict=True) for _ in range(degree)]
        given = topologies.weights_of(weights, len(tails))
        own = list(zip(tails, map(int, destinations), given or [1] * len(tails), strict=True))
        graph = DistributedGraph.around(self.rank, self.allgather(own), given is not None)
        return self._part(Distgraphcomm, "graph", range(self.size), graph)  # type: ignore[no-any-return]

    def Cart_map(self, dims: Sequence[int], periods: Any = None) -> int:
        return self.rank if self.rank < Cartesian.of(dims, periods, self.size).size else c.UNDEFINED

    def Graph_map(self, index: Any, edges: Any) -> int:
        graph = Graph.of(index, edges, self.size)
        return self.rank if self.rank < len(graph.index) else c.UNDEFINED


class Topocomm(Intracomm):
    """A communicator whose ranks have neighbours."""

    _KIND: Any = Cartesian | Graph | DistributedGraph

    def __init__(self, comm: Any = None) -> None:
        if self and not isinstance(self._context.topology, self._KIND):
            raise TypeError(
                f"expecting a communicator with the topology of a {type(self).__name__}"
            )

    @property
    def inoutedges(self) -> tuple[list[int], list[int]]:
        return self._context.topology.neighbours(self.rank)  # type: ignore[no-any-return]

    @call
    def neighbor_allgather(self, sendobj: Any) -> list[Any]:
        return self._among_neighbours([dumps(sendobj)] * self.outdegree)

    @call
    def neighbor_alltoall(self, sendobj: Any) -> list[Any]:
        return self._among_neighbours(self._one_each(sendobj, self.outdegree))

    def _among_neighbours(self, pieces: list[bytes]) -> list[Any]:
        topology = self._context.topology
        came = self._run_collective(
            lambda group: topologies.exchange(group, topology, pieces, sizes_first=True)
        )
        return list(map(loads, came))

    inedges = property(lambda self: self.inoutedges[0])
    outedges = property(lambda self: self.inoutedges[1])
    indegree = property(lambda self: len(self.inedges))
    outdegree = property(lambda self: len(self.outedges))
    degrees = property(lambda self: (self.indegree, self.outdegree))


for _name, _collective in topologies.COLLECTIVES.items():
    add_forms(Topocomm, _name, _collective)


class Cartcomm(Topocomm):
    """A grid."""

    _KIND = Cartesian

    def Get_dim(self) -> int:
        return len(self._context.topology.dims)

    def Get_topo(self) -> tuple[list[int], list[int], list[int]]:
        grid = self._context.topology
        return list(grid.dims), list(map(int, grid.periods)), grid.coords(self.rank)

    def Get_coords(self, rank: int) -> list[int]:
        return self._context.topology.coords(rank)  # type: ignore[no-any-return]

    def Get_cart_rank(self, coords: Sequence[int]) -> int:
        rank: int = self._context.topology.rank(coords)
        if rank == c.PROC_NULL:
            raise c.Exception(c.ERR_ARG, f"{list(coords)} lies outside the grid {self.dims}")
        return rank

    def Shift(self, direction: int, disp: int) -> tuple[int, int]:
        return self._context.topology.shift(self.rank, direction, disp)  # type: ignore[no-any-return]

    @call
    def Sub(self, remain_dims: Sequence[bool]) -> "Cartcomm":
        ranks, grid = self._context.topology.sub(self.rank, remain_dims)
        self._agree("Sub", remain_dims=list(map(bool, remain_dims)))
        self.barrier()
        return self._part(Cartcomm, "sub", ranks, grid)  # type: ignore[no-any-return]

    dim, ndim, topo = property(Get_dim), property(Get_dim), property(Get_topo)
    dims = property(lambda self: self.topo[0])
    periods = property(lambda self: self.topo[1])
    coords = property(lambda self: self.topo[2])


class Graphcomm(Topocomm):
    """A graph that every rank knows."""

    _KIND = Graph

    def Get_topo(self) -> tuple[list[int], list[int]]:
        return list(self._context.topology.index), list(self._context.topology.edges)

    def Get_dims(self) -> tuple[int, int]:
        return len(self.index), len(self.edges)

    def Get_neighbors(self, rank: int) -> list[int]:
        return self._context.topology.neighbours(rank)[0]  # type: ignore[no-any-return]

    def Get_neighbors_count(self, rank: int) -> int:
        return len(self.Get_neighbors(rank))

    topo, dims = property(Get_topo), property(Get_dims)
    neighbors, nneighbors = Topocomm.inedges, Topocomm.indegree
    index = property(lambda self: self.topo[0])
    edges = property(lambda self: self.topo[1])
    nnodes = property(lambda self: self.dims[0])
    nedges = property(lambda self: self.dims[1])


class Distgraphcomm(Topocomm):
    """A graph of which each rank knows its own edges."""

    _KIND = DistributedGraph

    def Get_dist_neighbors(self) -> tuple[list[int], list[int], Any]:
        return *self.inoutedges, self._context.topology.weights

    def Get_dist_neighbors_count(self) -> tuple[int, int, bool]:
        return self.indegree, self.outdegree, self._context.topology.weights is not None


class Intercomm(Comm):
    """None can be made, but scripts test for the type."""


COMM_NULL = Comm._of(None, "COMM_NULL")
COMM_WORLD, COMM_SELF = (Intracomm._of(f"MPI_{name}", name) for name in ("COMM_WORLD", "COMM_SELF"))
