"""Reduce and gather. Values are always combined in rank order."""

from typing import Any

from ncube_sim.node.collectives.algorithms.team import Team
from ncube_sim.node.collectives.algorithms.values import Piecewise, Reduction, join


async def binomial_reduce(team: Team, value: Any, how: Reduction, root: int) -> Any:
    """Each node combines its children's values with its own, and sends that to its parent."""
    parent, children = team.tree(root)
    for child, _ in reversed(children):
        value = await in_order(team, how, value, await team.recv(child), child)
    if parent is None:
        return value
    await team.send(value, parent, how.size(value))
    return None


async def linear_reduce(team: Team, value: Any, how: Reduction, root: int) -> Any:
    """All send to the root."""
    if team.rank != root:
        await team.send(value, root, how.size(value))
        return None
    total = None
    for rank in range(team.size):
        theirs = value if rank == root else await team.recv(rank)
        total = await how.combine(total, theirs) if rank else theirs
    return total


async def chain_reduce(team: Team, value: Any, how: Reduction, root: int, count: int) -> Any:
    """From both ends of the ranks towards the root, in `count` segments that follow one another."""
    rank, piecewise, totals = team.rank, Piecewise(how), []
    sources = [rank - 1] if 0 < rank <= root else []
    if root <= rank < team.size - 1:
        sources.append(rank + 1)
    for piece in how.cut(value, count):
        for source in sources:
            piece = await in_order(team, piecewise, piece, await team.recv(source), source)
        if rank == root:
            totals.append(piece)
        else:
            await team.send(piece, rank + (1 if rank < root else -1), piece.nbytes)
    return join(totals) if rank == root else None


async def in_order(team: Team, how: Reduction, own: Any, other: Any, source: int) -> Any:
    """This node's value combined with that of ranks on the side of `source`."""
    return await (how.combine(other, own) if source < team.rank else how.combine(own, other))
