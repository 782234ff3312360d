"""MPI's groups: ordered sets of ranks, with no means to communicate."""

from collections.abc import Iterable, Sequence

from ncube_sim.scripts.mpi import constants as c
from ncube_sim.scripts.mpi.handles import Handle
from ncube_sim.scripts.rank import current

Ranges = Iterable[Sequence[int]]


class Group(Handle):
    """A group. Its target lists its members, by their ranks in COMM_WORLD."""

    @property
    def _ranks(self) -> Sequence[int]:
        if not self:
            raise c.Exception(c.ERR_GROUP, "it is GROUP_NULL, or has been freed")
        return self._target[0]  # type: ignore[no-any-return]

    def Get_size(self) -> int:
        return len(self._ranks)

    def Get_rank(self) -> int:
        own = current().core.rank
        return self._ranks.index(own) if own in self._ranks else c.UNDEFINED

    def Translate_ranks(
        self, ranks: Iterable[int] | None = None, group: "Group | None" = None
    ) -> list[int]:
        theirs = range(current().core.run.p) if group is None else group._ranks
        index = {world: rank for rank, world in enumerate(theirs)}
        return [
            rank if rank == c.PROC_NULL else index.get(self._world(rank), c.UNDEFINED)
            for rank in (range(self.Get_size()) if ranks is None else ranks)
        ]

    def Compare(self, group: "Group") -> int:
        if list(self._ranks) == list(group._ranks):
            return c.IDENT
        return c.SIMILAR if set(self._ranks) == set(group._ranks) else c.UNEQUAL

    def Dup(self) -> "Group":
        return group_of(self._ranks)

    def Union(self, group2: "Group") -> "Group":
        return group_of(tuple(dict.fromkeys([*self._ranks, *group2._ranks])))

    def Intersection(self, group2: "Group") -> "Group":
        return self.Difference(self.Difference(group2))

    def Difference(self, group2: "Group") -> "Group":
        theirs = set(group2._ranks)
        return group_of(tuple(rank for rank in self._ranks if rank not in theirs))

    def Incl(self, ranks: Iterable[int]) -> "Group":
        chosen = tuple(map(self._world, ranks))
        if len(set(chosen)) < len(chosen):
            raise c.Exception(c.ERR_RANK, "a rank is listed twice")
        return group_of(chosen)

    def Excl(self, ranks: Iterable[int]) -> "Group":
        return self.Difference(self.Incl(ranks))

    def Range_incl(self, ranks: Ranges) -> "Group":
        triples = (map(int, each) for each in ranks)
        return self.Incl(r for a, b, by in triples for r in range(a, b + (1 if by > 0 else -1), by))

    def Range_excl(self, ranks: Ranges) -> "Group":
        return self.Difference(self.Range_incl(ranks))

    def _world(self, rank: int) -> int:
        if not 0 <= rank < self.Get_size():
            raise c.Exception(c.ERR_RANK, f"{rank} is not in a group of {self.Get_size()}")
        return self._ranks[int(rank)]

    size, rank, Intersect = property(Get_size), property(Get_rank), Intersection


GROUP_NULL, GROUP_EMPTY = Group._of(None, "GROUP_NULL"), Group._of([()], "GROUP_EMPTY")


def group_of(ranks: Sequence[int]) -> Group:
    """A new group of these ranks of the world."""
    return Group._of([ranks] if ranks else GROUP_EMPTY._target)
