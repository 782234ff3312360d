"""What a communicator stands for on one rank, and the checks that all its calls share."""

import operator
import pickle as standard_pickle
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from ncube_sim.node import members
from ncube_sim.node.channel import Channel
from ncube_sim.node.groups import Group
from ncube_sim.node.messaging.messages import NOBODY
from ncube_sim.node.mistakes import LARGE_TAG, OUTSIDE_MPI, PROMISED_TAG
from ncube_sim.node.point_to_point import channel_of
from ncube_sim.placement import Placement
from ncube_sim.scripts.mpi import constants as c
from ncube_sim.scripts.mpi.handles import Handle
from ncube_sim.scripts.rank import OwnAttributes, current


@dataclass(eq=False)
class Context:
    """The node's group, and what MPI attaches to a communicator."""

    group: Group
    name: str = ""
    topology: Any = None
    made: dict[Any, int] = field(default_factory=dict)  # communicators made from it, by kind
    hints: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.channel = channel_of(self.group)

    def part(self, what: str, ranks: Sequence[int] | None = None) -> Group | None:
        """A group of some of its ranks, or of all, whose messages match no others; or None."""
        ranks = range(self.group.size) if ranks is None else ranks
        number = self.made[what] = self.made.get(what, 0) + 1
        if self.group.rank not in ranks:
            return None
        who = members.chosen(self.channel.members, f"{what}#{number}@{ranks[0]}", ranks)
        return Group(current().core, who)


class Communicator(Handle):
    """All ranks share the objects COMM_WORLD and COMM_SELF, so their target is only a name."""

    @property
    def _context(self) -> Context:
        target = self._target
        if type(target) is str:
            rank = current()
            if rank.mpi.outside_mpi:
                rank.reporter.report(OUTSIDE_MPI, f"calls MPI {rank.mpi.outside_mpi}")
            if target not in rank.mpi.predefined:
                rank.mpi.predefined[target] = _predefined(target)
            return rank.mpi.predefined[target]  # type: ignore[no-any-return]
        if target is None:
            raise c.Exception(c.ERR_COMM, "it is COMM_NULL, or has been freed")
        return target  # type: ignore[no-any-return]

    def Get_size(self) -> int:
        return self._context.group.size

    def Get_rank(self) -> int:
        return self._context.group.rank

    size, rank = property(Get_size), property(Get_rank)


def _predefined(name: str) -> Context:
    core = current().core
    who = members.everyone(core.run.p)
    if name != "MPI_COMM_WORLD":
        who = members.chosen(who, "COMM_SELF", (core.rank,))
    return Context(Group(core, who), name)


def own_computer() -> int | None:
    """The number of this rank's node, if ranks share nodes. Otherwise all seem to be on one."""
    core = current().core
    placement = Placement(core.machine.ranks_per_node)
    return placement.node_of(core.rank) if placement.is_shared else None


def whole(number: Any) -> int:
    """A rank or a tag. mpi4py drops a float's fraction, so `dest=size / 2` works."""
    return int(number) if isinstance(number, float) else operator.index(number)


def peer(group: Group | Channel, rank: float, error: int = c.ERR_RANK) -> int:
    """A destination, as the node takes it."""
    rank = whole(rank)
    if 0 <= rank < group.size:
        return rank
    if rank == c.PROC_NULL and error == c.ERR_RANK:
        return NOBODY
    raise c.Exception(error, f"{rank} is outside this communicator's 0 to {group.size - 1}")


def checked_tag(tag: float) -> int:
    """The tag of a send."""
    tag = whole(tag)
    if not 0 <= tag <= c.LARGEST_TAG:
        raise c.Exception(c.ERR_TAG, f"{tag} is outside 0 to {c.LARGEST_TAG}")
    if tag > PROMISED_TAG and (reporter := current().reporter).is_checking:
        reporter.report(LARGE_TAG, f"uses the tag {tag:,}")
    return tag


class Pickle(OwnAttributes):
    """`MPI.pickle`, which a script may point at another serializer."""

    def __init__(
        self,
        dumps: Callable[..., bytes] | None = None,
        loads: Callable[[Any], Any] | None = None,
        protocol: int | None = None,
        threshold: int | None = None,
    ) -> None:
        dumps, loads = dumps or standard_pickle.dumps, loads or standard_pickle.loads
        self._dumps, self._loads, self.THRESHOLD = dumps, loads, threshold
        standard = protocol is None and dumps is standard_pickle.dumps
        self.PROTOCOL = standard_pickle.HIGHEST_PROTOCOL if standard else protocol

    def dumps(self, obj: Any) -> bytes:
        return self._dumps(obj) if self.PROTOCOL is None else self._dumps(obj, self.PROTOCOL)

    def loads(self, data: Any) -> Any:
        return self._loads(data)

    def dumps_oob(self, obj: Any) -> tuple[bytes, list[Any]]:
        """No buffer is ever kept out of band."""
        return self.dumps(obj), []

    def loads_oob(self, data: Any, buffers: Any) -> Any:
        return standard_pickle.loads(data, buffers=buffers) if buffers else self.loads(data)


pickle = Pickle()
