"""The lower-case collectives, in the steps that mpi4py takes (its `msgpickle.pxi`).

No rank knows how long the others' pickles are. So a plain collective moves the sizes first, and
then its vector form moves the pickles. The reductions are mpi4py's own, on whole objects.
"""

from collections.abc import Callable
from typing import Any

from ncube_sim.node.collectives.algorithms import by_name
from ncube_sim.node.collectives.algorithms.team import Team
from ncube_sim.node.collectives.algorithms.values import Concatenation, row_of
from ncube_sim.node.collectives.starting import SIZE_BYTES, choose
from ncube_sim.scripts.mpi.collectives import vectors
from ncube_sim.scripts.mpi.context import pickle
from ncube_sim.scripts.rank import current

Op = Callable[[Any, Any], Any]


async def bcast(team: Team, data: bytes, root: int) -> bytes:
    """The root's pickle."""
    choose(team, "bcast", SIZE_BYTES)
    size = await by_name.bcast(team, len(data), SIZE_BYTES, root)
    choose(team, "bcast", size)
    return await by_name.bcast(team, data, size, root)  # type: ignore[no-any-return]


async def gather(team: Team, data: bytes, root: int) -> list[bytes]:
    """All pickles on the root, and none elsewhere."""
    choose(team, "gather", SIZE_BYTES)
    sizes = await by_name.reduce(team, row_of(len(data), SIZE_BYTES), Concatenation(), root)
    _choose_for_any_size(team, "gatherv", len(data))
    return await vectors.gatherv(team, data, sizes.items if sizes else (), root)


async def scatter(team: Team, pickles: list[bytes], root: int) -> bytes:
    """This rank's pickle. Only the root has `pickles`."""
    choose(team, "scatter", SIZE_BYTES)
    sizes = [(len(each), SIZE_BYTES) for each in pickles]
    size = await by_name.SCATTERS[team.algorithm](team, sizes, root)
    _choose_for_any_size(team, "scatterv", size)
    return await vectors.scatterv(team, pickles, size, root)


async def allgather(team: Team, data: bytes) -> list[bytes]:
    """All pickles."""
    choose(team, "allgather", SIZE_BYTES)
    sizes = await by_name.allgather(team, len(data), SIZE_BYTES)
    choose(team, "allgatherv", sum(sizes) // team.size)
    return await by_name.allgather(team, data, len(data))


async def alltoall(team: Team, pickles: list[bytes]) -> list[bytes]:
    """The pickle from each rank."""
    choose(team, "alltoall", SIZE_BYTES)
    exchange = by_name.EXCHANGES[team.algorithm]
    sizes = await exchange(team, list(map(len, pickles)), [SIZE_BYTES] * team.size)
    _choose_for_any_size(team, "alltoallv", sum(sizes) // team.size)
    return await vectors.alltoallv(team, pickles, sizes)


def _choose_for_any_size(team: Team, collective: str, own: int) -> None:
    """If the machine has a table by size for it, the first rank's size decides for all."""
    if collective in team.core.run.algorithms.needs_size:
        own = team.core.common_size(team.tag, own) or 0
    choose(team, collective, own)


async def reduce(team: Team, value: Any, op: Op, root: int) -> Any:
    """Up a tree to rank 0, which passes the total on to the root."""
    parent, children = _place_in_tree(team)
    for child in children:
        value = await _computed(op, value, await _recv(team, child))
    if parent is not None:
        await _send(team, value, parent)
    if root and team.rank == 0:
        await _send(team, value, root)
    elif root and team.rank == root:
        value = await _recv(team, 0)
    return value if team.rank == root else None


def _place_in_tree(team: Team) -> tuple[int | None, list[int]]:
    """The parent and the children. The tree is binomial, unless the machine names a plainer one."""
    rank, size = team.rank, team.size
    match team.core.machine.algorithms.get("reduce"):
        case "linear":
            return (0, []) if rank else (None, team.others(0))
        case "ring":
            return rank - 1 if rank else None, list(range(rank + 1, size)[:1])
    lowest_bit = rank & -rank or size
    children = [rank + bit for bit in team.bits() if bit < lowest_bit and rank + bit < size]
    return rank - lowest_bit if rank else None, children


async def allreduce(team: Team, value: Any, op: Op) -> Any:
    """A reduction, and then a broadcast."""
    total = await reduce(team, value, op, 0)
    data = await _computed(pickle.dumps, total) if team.rank == 0 else b""
    return await _computed(pickle.loads, await bcast(team, data, 0))


async def scan(team: Team, value: Any, op: Op, is_inclusive: bool) -> Any:
    """By recursive doubling: partners swap the totals of their blocks."""
    of_block, prefix = value, [value] if is_inclusive else []
    for partner in (team.rank ^ bit for bit in team.bits()):
        if partner < team.size:
            data = await _computed(pickle.dumps, of_block)
            await team.sendrecv(None, partner, SIZE_BYTES, partner)
            data = await team.sendrecv(data, partner, len(data), partner)
            other = await _computed(pickle.loads, data)
            if partner > team.rank:
                of_block = await _computed(op, of_block, other)
            else:
                of_block = await _computed(op, other, of_block)
                prefix = [await _computed(op, other, prefix[0]) if prefix else other]
    return prefix[0] if prefix else None


async def _send(team: Team, value: Any, dest: int) -> None:
    data = await _computed(pickle.dumps, value)
    await team.send(None, dest, SIZE_BYTES)
    await team.send(data, dest, len(data))


async def _recv(team: Team, source: int) -> Any:
    await team.recv(source)
    return await _computed(pickle.loads, await team.recv(source))


async def _computed(function: Callable[..., Any], *arguments: Any) -> Any:
    """Run some of the script's own code in the middle of a collective, and charge its time."""
    core = current().core
    value = core.stopwatch.timed(function, *arguments)
    if core.stopwatch.measured_ns or core.stopwatch.correction:
        await core.charge_measured()
    return value
