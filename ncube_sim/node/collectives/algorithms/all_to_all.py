"""The collectives without a root: all-reduce, all-gather, reduce-scatter, scans and all-to-all."""

from collections.abc import Iterator
from typing import Any

from ncube_sim.node.collectives.algorithms.all_to_one import in_order
from ncube_sim.node.collectives.algorithms.team import Cube, Team
from ncube_sim.node.collectives.algorithms.values import Concatenation, Reduction, Row
from ncube_sim.node.messaging.payloads import snapshot


async def recursive_doubling(team: Team, value: Any, how: Reduction) -> Any:
    """Neighbours swap and combine their values, one dimension a round."""
    cube = Cube(team)
    mate = cube.mate
    if mate is not None:
        if cube.is_spare:
            await team.send(value, mate, how.size(value))
            return await team.recv(mate)
        value = await how.combine(await team.recv(mate), value)
    for bit in cube.bits:
        partner = cube.partner(bit)
        other = await team.sendrecv(how.copy(value), partner, how.size(value), partner)
        value = await (
            how.combine(other, value) if partner < team.rank else how.combine(value, other)
        )
    if mate is not None:
        await team.send(how.copy(value), mate, how.size(value))
    return value


async def recursive_halving(team: Team, values: list[Any], how: Reduction) -> dict[int, Any]:
    """Each round, a node hands half of the items that it holds to a neighbour, which combines them.

    It ends with the totals for its own rank and for its spare mate, if it has one.
    """
    cube, held = Cube(team), dict(enumerate(values))
    if cube.mate is not None:
        if cube.is_spare:
            await team.send(held, cube.mate, sum(map(how.size, values)))
            return {}
        held = await _combined(team, how, held, cube.mate)
    for bit in cube.bits:
        partner = cube.partner(bit)
        leaving = [rank for rank in held if (cube.corner_of(rank) ^ cube.index) & bit]
        theirs = {rank: held.pop(rank) for rank in leaving}
        await team.send(theirs, partner, sum(map(how.size, theirs.values())))
        held = await _combined(team, how, held, partner)
    return held


async def _combined(
    team: Team, how: Reduction, held: dict[int, Any], source: int
) -> dict[int, Any]:
    came = await team.recv(source)
    return {rank: await in_order(team, how, own, came[rank], source) for rank, own in held.items()}


async def halving_reduce_scatter(team: Team, values: list[Any], how: Reduction) -> Any:
    """Recursive halving, and then each spare node gets its total."""
    held, mate = await recursive_halving(team, values, how), Cube(team).mate
    if mate is not None and not held:
        return await team.recv(mate)
    if mate is not None:
        await team.send(held[mate], mate, how.size(held[mate]))
    return held[team.rank]


async def halving_then_doubling(team: Team, values: list[Any], how: Reduction) -> list[Any]:
    """Rabenseifner's all-reduce: recursive halving, and then its rounds in reverse."""
    cube, held = Cube(team), await recursive_halving(team, values, how)
    for partner in [] if cube.is_spare else map(cube.partner, reversed(cube.bits)):
        await _send_copies(team, how, held, partner)
        held |= await team.recv(partner)
    if cube.mate is not None:
        if cube.is_spare:
            held = await team.recv(cube.mate)
        else:
            await _send_copies(team, how, held, cube.mate)
    return [held[rank] for rank in range(team.size)]


async def _send_copies(team: Team, how: Reduction, held: dict[int, Any], dest: int) -> None:
    copies = {rank: how.copy(each) for rank, each in held.items()}
    await team.send(copies, dest, sum(map(how.size, held.values())))


async def ring_reduce_scatter(team: Team, values: list[Any], how: Reduction) -> Any:
    """Each rank's total goes once round the ring, and ends there.

    If the op does not commute, the part from before rank 0 travels beside the part from after it.
    """
    rank, size = team.rank, team.size
    parts = [values[rank - 1]]
    for step in range(1, size):
        nbytes = how.size(parts[0]) if how.as_buffer else sum(map(how.size, parts))
        await team.send(parts, (rank + 1) % size, nbytes)
        parts, own = await team.recv((rank - 1) % size), values[(rank - 1 - step) % size]
        if rank == 0 and not how.commutes:
            parts.append(own)
        else:
            parts[-1] = await how.combine(parts[-1], own)
    return parts[0] if len(parts) == 1 else await how.combine(parts[1], parts[0])


async def ring_allgather(team: Team, row: Row, how: Concatenation) -> list[Any]:
    """Each value goes once round the ring."""
    rank, size = team.rank, team.size
    items = row.items * size
    for step in range(1, size):
        row = await team.sendrecv(how.copy(row), (rank + 1) % size, row.nbytes, (rank - 1) % size)
        items[rank - step] = row.items[0]
    return items


async def bruck_allgather(team: Team, value: Any, nbytes: int) -> list[Any]:
    """For any p: each round doubles the run of following ranks whose values a node holds."""
    rank, size, items, sizes = team.rank, team.size, [value], [nbytes]
    for bit in team.bits():
        count = min(bit, size - bit)
        leaving = snapshot(items[:count]), sizes[:count]
        dest, source = (rank - bit) % size, (rank + bit) % size
        came, came_sizes = await team.sendrecv(leaving, dest, sum(leaving[1]), source)
        items, sizes = items + came, sizes + came_sizes
    return items[size - rank :] + items[: size - rank]


async def doubling_scan(team: Team, value: Any, how: Reduction, inclusive: bool) -> Any:
    """Neighbours swap the totals of their blocks, and each keeps those from below."""
    total, prefix = value, [how.copy(value)] if inclusive else []
    for bit in team.bits():
        partner = team.across(team.rank, bit)
        if partner < team.size:
            other = await team.sendrecv(how.copy(total), partner, how.size(total), partner)
            if partner < team.rank:
                below = how.copy(other)  # the op may change its arguments
                prefix = [await how.combine(below, prefix[0]) if prefix else below]
            total = await in_order(team, how, total, other, partner)
    return prefix[0] if prefix else None


async def linear_scan(team: Team, value: Any, how: Reduction, inclusive: bool) -> Any:
    """The total passes from each rank to the next."""
    below = None
    if team.rank:
        below = await team.recv(team.rank - 1)
        value = await how.combine(how.copy(below), value)
    if team.rank + 1 < team.size:
        await team.send(how.copy(value), team.rank + 1, how.size(value))
    return value if inclusive else below


async def dimension_exchange(team: Team, items: list[Any], sizes: list[int]) -> list[Any]:
    """In each round, a node sends on all the items whose way leads across that dimension.

    A round takes a bit of the destination off the low end of an item's index, and puts a bit of
    its source on the high end.
    """
    if team.size.bit_count() != 1:
        return await _bruck(team, items, sizes)
    members = team.members
    if members.is_gray:
        by_corner = [members.at_corner[corner] for corner in range(team.size)]
        items, sizes = [items[r] for r in by_corner], [sizes[r] for r in by_corner]
    for bit in team.bits():
        partner, side = team.across(team.rank, bit), int(members.corners[team.rank] & bit > 0)
        leaving = items[1 - side :: 2], sizes[1 - side :: 2]
        came, came_sizes = await team.sendrecv(leaving, partner, sum(leaving[1]), partner)
        items = came + items[1::2] if side else items[::2] + came
        sizes = came_sizes + sizes[1::2] if side else sizes[::2] + came_sizes
    return [items[corner] for corner in members.corners] if members.is_gray else items


async def _bruck(team: Team, items: list[Any], sizes: list[int]) -> list[Any]:
    """For any p: an item takes a step of 1, 2, 4, ... ranks for each bit of its distance."""
    rank, size = team.rank, team.size
    held = [(items[(rank + far) % size], sizes[(rank + far) % size]) for far in range(size)]
    for bit in team.bits():
        slots = [far for far in range(size) if far & bit]
        leaving = [held[far] for far in slots]
        await team.send(leaving, (rank + bit) % size, sum(nbytes for _, nbytes in leaving))
        for far, item in zip(slots, await team.recv((rank - bit) % size), strict=True):
            held[far] = item
    return [held[(rank - source) % size][0] for source in range(size)]


async def pairwise_exchange(team: Team, items: list[Any], sizes: list[int]) -> list[Any]:
    """p - 1 rounds, each with one item straight to its destination."""
    came = list(items)
    for dest, source in pairings(team):
        came[source] = await team.sendrecv(items[dest], dest, sizes[dest], source)
    return came


async def linear_exchange(team: Team, items: list[Any], sizes: list[int]) -> list[Any]:
    """The same messages, all sent before any is received."""
    came, sources = list(items), [source for _, source in pairings(team)]
    sends = [(items[dest], dest, sizes[dest]) for dest, _ in pairings(team)]
    for source, item in zip(sources, await team.exchange(sends, sources), strict=True):
        came[source] = item
    return came


def pairings(team: Team) -> Iterator[tuple[int, int]]:
    """A destination and a source for each round. XOR gives a cube routes that share no link."""
    rank, size = team.rank, team.size
    for step in range(1, size):
        if size.bit_count() == 1:
            yield rank ^ step, rank ^ step
        else:
            yield (rank + step) % size, (rank - step) % size


async def ring_exchange(team: Team, items: list[Any], sizes: list[int]) -> list[Any]:
    """All items move round the ring together, and each node takes its own out."""
    rank, size, came = team.rank, team.size, list(items)
    moving = [(items[rank - back], sizes[rank - back]) for back in range(1, size)]  # nearest last
    for step in range(1, size):
        await team.send(moving, (rank + 1) % size, sum(nbytes for _, nbytes in moving))
        moving = await team.recv((rank - 1) % size)
        came[rank - step] = moving.pop()[0]
    return came
