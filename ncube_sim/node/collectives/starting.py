"""How a call of a collective starts: it is compared with the others, and gets its algorithm."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from ncube_sim.errors import InputError
from ncube_sim.machine.algorithms import (
    COUNT_ALL_VALUES,
    default_algorithm,
    for_size,
    parse_algorithm,
)
from ncube_sim.node.collectives.agreement import Call, shape_of
from ncube_sim.node.collectives.algorithms import by_name
from ncube_sim.node.collectives.algorithms.team import Team
from ncube_sim.node.collectives.algorithms.values import (
    Reduction,
)
from ncube_sim.node.collectives.reductions import (
    Combine,
    identity,
)
from ncube_sim.node.messaging.messages import HOST, Collective
from ncube_sim.node.point_to_point import PointToPoint

Op = str | Combine

_SIZE_BYTES = 8
_tag = lru_cache(Collective)  # so that the nodes of one call share one tag object


class Starting(PointToPoint):
    """What all collectives of a group do first."""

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
