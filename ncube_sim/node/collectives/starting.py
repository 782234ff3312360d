"""How a call of a collective starts: it is compared with the others, and gets its algorithm."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from ncube_sim.errors import InputError
from ncube_sim.machine.algorithms import parse_algorithm
from ncube_sim.node.channel import Channel
from ncube_sim.node.collectives.agreement import Call, shape_of
from ncube_sim.node.collectives.algorithms import by_name
from ncube_sim.node.collectives.algorithms.team import Team
from ncube_sim.node.collectives.algorithms.values import Reduction
from ncube_sim.node.collectives.reductions import Combine, NamedOp, identity
from ncube_sim.node.messaging.messages import HOST, Collective

Op = str | Combine

# As `algorithm_of`, this leaves it to the caller to `choose` an algorithm for each of its steps.
IN_STEPS = "the steps for an object"
SIZE_BYTES = 8  # of a message that only tells a size

_tag = lru_cache(Collective)  # so that the nodes of one call share one tag object


def begin(
    channel: Channel,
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

    `size` gives the bytes of one value. If the machine needs them and only the root knows them,
    the team has no algorithm until `learn_size` is called.
    """
    if channel.rank is HOST:
        raise ValueError("the host takes no part in collectives; use send and recv")
    if root is HOST:
        raise ValueError("the host cannot be the root of a collective; use send and recv")
    core, members, root = channel.core, channel.members, channel.checked(root, "root")
    counts, group = core.collective_counts, members.name
    tag, position = _tag(name, counts.get((group, name), 0), group), counts.get((group, None), 0)
    counts[group, name], counts[group, None] = tag.number + 1, position + 1
    team, collective = channel.team_type(core, members, channel.rank, tag, ""), algorithm_of or name
    team.long_sends = channel.long_sends
    named = None if op is None else identity(op)
    if collective == IN_STEPS:
        team.algorithm = IN_STEPS
    elif collective not in core.run.algorithms.needs_size:
        team.algorithm = _algorithm(team, collective, algorithm)
    else:
        may_cut = not (isinstance(op, NamedOp) and op.code)  # unless it is a script's own op
        own = size() if size else how.size(value) if how else 0
        if (common := core.common_size(tag, own)) is not None:
            choose(team, collective, common, algorithm, may_cut)
        if how:
            how.t_byte *= team.factor
            how.as_buffer = how.nbytes is not None and algorithm is None
    shape = None
    if named and named[1] is None:
        shape = shape_of(value, named[0], one_each=name == "reduce_scatter")
    method = team.algorithm
    if how and method == "pipeline":
        method += f" in {by_name.segments(team, how.size(value))} segments"
    call = Call(tag, position, core.rank, core.line(), members.ranks, root, method, named, shape)
    claims, core.next_claims = core.next_claims, ()
    core.announce(call, claims)
    return team


async def learn_size(team: Team, nbytes: int, root: int, algorithm: str | None) -> None:
    """As mpi4py does for an object, the root first tells the others how large it is."""
    team.algorithm = "binomial"
    nbytes = await by_name.bcast(team, nbytes, SIZE_BYTES, root)
    choose(team, team.tag.name, nbytes, algorithm)


def choose(
    team: Team, collective: str, nbytes: int, algorithm: str | None = None, may_cut: bool = True
) -> None:
    """Give the team the algorithm and the factor for values of this size."""
    team.algorithm = _algorithm(team, collective, algorithm, nbytes, may_cut)
    team.factor = team.core.run.algorithms.factor(collective, nbytes, team.size)


def _algorithm(
    team: Team, collective: str, name: str | None, nbytes: int = 0, may_cut: bool = True
) -> str:
    if name is None:
        nodes = len(team.by_node(0)[1]) if team.core.machine.ranks_per_node > 1 else team.size
        return team.core.run.algorithms.for_call(collective, nbytes, team.size, nodes, may_cut)
    try:
        return parse_algorithm(name, collective)
    except InputError as error:
        raise ValueError(str(error)) from None
