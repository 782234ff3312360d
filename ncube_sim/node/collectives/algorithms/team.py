"""The nodes of one call of a collective, as its algorithm sees them."""

from collections.abc import Awaitable, Iterable
from functools import lru_cache
from itertools import groupby
from typing import Any, NamedTuple

from ncube_sim.node.core import Core
from ncube_sim.node.members import Members, chosen
from ncube_sim.node.messaging.endpoint import DONE, Posted
from ncube_sim.node.messaging.messages import Collective, Long, Message, Scaled
from ncube_sim.placement import Placement


@lru_cache
def _bits_below(size: int) -> tuple[int, ...]:
    return tuple(1 << d for d in range((size - 1).bit_length()))


@lru_cache(maxsize=256)
def _runs(
    members: Members, placement: Placement, root: int
) -> tuple[list[tuple[int, ...]], tuple[int, ...]]:
    by_node = groupby(range(members.size), lambda rank: placement.node_of(members.ranks[rank]))
    runs = [tuple(run) for _, run in by_node]
    leaders = tuple(root if root in run else run[0] for run in runs)
    return [run for run in runs for _ in run], leaders


class Tree(NamedTuple):
    """One rank's place in a binomial tree. A child heads a block of `bit` adjacent ranks."""

    parent: int | None
    children: list[tuple[int, int]]  # each with its bit, largest first


class Team:
    """Messages between the ranks of a group. A payload is handed over, and is not copied."""

    __slots__ = ("algorithm", "core", "factor", "long_sends", "members", "rank", "size", "tag")

    def __init__(
        self, core: Core, members: Members, rank: int, tag: Collective, algorithm: str
    ) -> None:
        self.core, self.members, self.tag, self.algorithm = core, members, tag, algorithm
        self.rank, self.size = rank, members.size
        self.factor = 1.0  # from the machine's `collective_factors`
        self.long_sends: list[Posted] | None = None  # those of its channel

    def part(self, ranks: tuple[int, ...], algorithm: str) -> "Team":
        """The team of some of these ranks, this one among them, for one stage of the call."""
        members = chosen(self.members, "stage", ranks)
        team = type(self)(self.core, members, members.rank_of[self.core.rank], self.tag, algorithm)
        team.factor, team.long_sends = self.factor, self.long_sends
        return team

    def by_node(self, root: int) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """The adjacent ranks that share this one's node, and the leader of each such run.

        The leader is the first rank of its run, except that `root` leads its own.
        """
        runs, leaders = _runs(self.members, Placement(self.core.machine.ranks_per_node), root)
        return runs[self.rank], leaders

    def send(self, payload: Any, dest: int, nbytes: int) -> Awaitable[None]:
        """Send without waiting for the receiver."""
        if self.long_sends is not None and nbytes > (self.core.run.eager_limit or 0):
            return self._send_long(payload, dest, nbytes, self.long_sends)
        kind = Message if self.factor == 1.0 else Scaled
        message = kind(self.core.rank, self.members.ranks[dest], self.tag, payload, nbytes)
        if type(message) is Scaled:
            message.factor = self.factor
        return self.core.transmit(message) or DONE

    async def _send_long(self, payload: Any, dest: int, nbytes: int, sends: list[Posted]) -> None:
        message = Long(self.core.rank, self.members.ranks[dest], self.tag, payload, nbytes)
        message.factor = self.factor
        sends.append(await self.core.send_synchronously(message))

    async def collect(self, request: Posted) -> Any:
        """The payload of a receive that has been posted."""
        return (await self.core.collect(request)).payload  # type: ignore[union-attr]

    async def exchange(
        self, sends: Iterable[tuple[Any, int, int]], sources: Iterable[int]
    ) -> list[Any]:
        """Post a receive for each source, make the sends, and give the payloads that come."""
        requests = [self.core.post(self.members.ranks[each], self.tag) for each in sources]
        for each in sends:
            await self.send(*each)
        return [await self.collect(each) for each in requests]

    async def recv(self, source: int) -> Any:
        """The next payload from that rank."""
        return (await self.core.receive(self.members.ranks[source], self.tag)).payload

    async def sendrecv(self, payload: Any, dest: int, nbytes: int, source: int) -> Any:
        """Send, and then receive."""
        await self.send(payload, dest, nbytes)
        return await self.recv(source)

    def bits(self) -> tuple[int, ...]:
        """The powers of two that are below the size: 1, 2, 4 and so on."""
        return _bits_below(self.size)

    def across(self, rank: int, bit: int) -> int:
        """The neighbour of `rank` in the other half of its block of 2 × `bit` ranks."""
        members = self.members
        return members.at_corner[members.corners[rank] ^ bit] if members.is_gray else rank ^ bit

    def tree(self, root: int) -> Tree:
        """This rank's place in a binomial tree. Each subtree is a range of ranks, for any root."""
        rank, head, parent, children = self.rank, root, None, []
        for bit in reversed(self.bits()):
            middle = rank & -2 * bit | bit
            if middle < self.size:
                other = self.across(head, bit)
                other = other if other < self.size else middle
                if head == rank:
                    children.append((other, bit))
                elif other == rank:
                    parent = head
                head = other if (rank ^ head) & bit else head
        return Tree(parent, children)

    def others(self, root: int) -> list[int]:
        """All ranks but one, in order."""
        return [rank for rank in range(self.size) if rank != root]


class Cube:
    """The largest power of two of a team's ranks, which do the work of a cube algorithm.

    If there are `extra` more ranks than that, the first 2 × `extra` form pairs. The even rank of a
    pair is a spare: the odd one does the work for both.
    """

    __slots__ = ("bits", "extra", "index", "team")

    def __init__(self, team: Team) -> None:
        self.team, self.bits = team, _bits_below(team.size // 2 + 1)
        self.extra = team.size - (1 << len(self.bits))
        self.index = self.corner_of(team.rank)

    @property
    def mate(self) -> int | None:
        """The rank that this one is paired with, if any."""
        return self.team.rank ^ 1 if self.team.rank < 2 * self.extra else None

    @property
    def is_spare(self) -> bool:
        """Does this rank's mate do the work for it?"""
        return self.team.rank < 2 * self.extra and self.team.rank % 2 == 0

    def corner_of(self, rank: int) -> int:
        """The corner of the cube that works for `rank`."""
        if not self.extra:
            return self.team.members.corners[rank]
        return rank // 2 if rank < 2 * self.extra else rank - self.extra

    def partner(self, bit: int) -> int:
        """The rank of the neighbour in the cube, across one of its `bits`."""
        if not self.extra:
            return self.team.across(self.team.rank, bit)
        corner = self.index ^ bit
        return 2 * corner + 1 if corner < self.extra else corner + self.extra
