"""Broadcast and scatter."""

from math import sqrt
from typing import Any

from ncube_sim.node.collectives.algorithms.all_to_all import recursive_doubling, ring_allgather
from ncube_sim.node.collectives.algorithms.team import Team
from ncube_sim.node.collectives.algorithms.values import Concatenation, copy_of, cut, join, row_of
from ncube_sim.node.messaging.payloads import snapshot

Sized = tuple[Any, int]  # a value and its bytes

_MOST_SEGMENTS = 256


async def binomial_bcast(team: Team, value: Any, nbytes: int, root: int) -> Any:
    """Each node receives the value from its parent in the tree, and sends it to its children."""
    parent, children = team.tree(root)
    if parent is not None:
        value, nbytes = await team.recv(parent)
    for child, _ in children:
        await team.send((snapshot(value), nbytes), child, nbytes)
    return value


async def linear_bcast(team: Team, value: Any, nbytes: int, root: int) -> Any:
    """The root sends to each in turn."""
    if team.rank != root:
        return await team.recv(root)
    for rank in team.others(root):
        await team.send(snapshot(value), rank, nbytes)
    return value


async def chain_bcast(team: Team, value: Any, nbytes: int, root: int, count: int) -> Any:
    """Round the ring from the root, in `count` segments that follow one another."""
    before, after = (team.rank - 1) % team.size, (team.rank + 1) % team.size
    pieces = cut(value, count, nbytes) if team.rank == root else []
    index = 0
    while index < count:
        if team.rank != root:
            piece, count = await team.recv(before)
            pieces.append(piece)
        if after != root:
            await team.send((copy_of(pieces[index]), count), after, pieces[index].nbytes)
        index += 1
    return join(pieces)


async def binary_tree_bcast(team: Team, value: Any, nbytes: int, root: int) -> Any:
    """Down a binary tree, in segments that follow one another."""
    size, place = team.size, (team.rank - root) % team.size
    children = [(each + root) % size for each in (2 * place + 1, 2 * place + 2) if each < size]
    count = 1 if place else best_segments(team, nbytes, stages=size.bit_length() - 1)
    pieces = [] if place else cut(value, count, nbytes)
    index = 0
    while index < count:
        if place:
            piece, count = await team.recv(((place - 1) // 2 + root) % size)
            pieces.append(piece)
        for child in children:
            await team.send((copy_of(pieces[index]), count), child, pieces[index].nbytes)
        index += 1
    return join(pieces)


def best_segments(team: Team, nbytes: int, stages: int | None = None) -> int:
    """The count s that minimises (stages - 1 + s)(α + b·t_c / s). A chain has p - 1 stages."""
    machine, stages = team.core.machine, team.size - 1 if stages is None else stages
    gain = max(0, stages - 1) * nbytes * machine.t_c
    best = sqrt(gain / machine.alpha) if machine.alpha else _MOST_SEGMENTS
    return max(1, min(round(best), nbytes, _MOST_SEGMENTS))


async def scatter_allgather(team: Team, value: Any, nbytes: int, root: int) -> Any:
    """Van de Geijn's broadcast: scatter p pieces, and gather them round the ring or by doubling."""
    pieces = cut(value, team.size, nbytes) if team.rank == root else []
    own = await binomial_scatter(team, [(each, each.nbytes) for each in pieces], root)
    row, how = row_of(own, own.nbytes), Concatenation(copy_of)
    if team.algorithm == "scatter-doubling":
        return join(list((await recursive_doubling(team, row, how)).items))
    return join(await ring_allgather(team, row, how))


async def binomial_scatter(team: Team, items: list[Sized], root: int) -> Any:
    """Each node sends each of its children the items for that child's subtree."""
    parent, children = team.tree(root)
    if parent is not None:
        items = await team.recv(parent)
    for child, bit in children:
        low, high = items[:bit], items[bit:]
        items, theirs = (low, high) if child & bit else (high, low)
        await team.send(theirs, child, sum(nbytes for _, nbytes in theirs))
    return items[0][0]


async def linear_scatter(team: Team, items: list[Sized], root: int) -> Any:
    """The root sends to each in turn."""
    if team.rank != root:
        return await team.recv(root)
    for rank in team.others(root):
        await team.send(items[rank][0], rank, items[rank][1])
    return items[root][0]
