"""The vector forms of the collectives, in which each rank's block has its own size.

Each takes a team that has its algorithm. As in MPI's libraries, the algorithms that send each block
straight to its rank leave out the empty ones. `sizes` are those that this rank expects.
"""

from collections.abc import Sequence

from ncube_sim.node.collectives.algorithms import all_to_all, by_name
from ncube_sim.node.collectives.algorithms.team import Team
from ncube_sim.node.collectives.algorithms.values import Concatenation, row_of


async def gatherv(team: Team, data: bytes, sizes: Sequence[int], root: int) -> list[bytes]:
    """All blocks on the root, and none elsewhere."""
    if team.algorithm != "linear":
        row = await by_name.reduce(team, row_of(data, len(data)), Concatenation(), root)
        return row.items if row else []
    if team.rank != root:
        await _direct(team, {root: data}, {})
        return []
    came = await _direct(team, {}, {rank: sizes[rank] for rank in team.others(root)})
    return [data if rank == root else came.get(rank, b"") for rank in range(team.size)]


async def scatterv(team: Team, blocks: Sequence[bytes], size: int, root: int) -> bytes:
    """This rank's block. Only the root has `blocks`."""
    if team.algorithm != "linear":
        sized = [(each, len(each)) for each in blocks]
        return await by_name.SCATTERS[team.algorithm](team, sized, root)  # type: ignore[no-any-return]
    if team.rank != root:
        return (await _direct(team, {}, {root: size})).get(root, b"")
    await _direct(team, {rank: blocks[rank] for rank in team.others(root)}, {})
    return blocks[root]


async def alltoallv(team: Team, blocks: list[bytes], sizes: Sequence[int]) -> list[bytes]:
    """The block from each rank."""
    if team.algorithm not in ("linear", "pairwise"):
        return await by_name.EXCHANGES[team.algorithm](team, blocks, list(map(len, blocks)))
    came, pairs = {team.rank: blocks[team.rank]}, list(all_to_all.pairings(team))
    for together in [pairs] if team.algorithm == "linear" else ([pair] for pair in pairs):
        leaving = {dest: blocks[dest] for dest, _ in together}
        came |= await _direct(team, leaving, {source: sizes[source] for _, source in together})
    return [came.get(rank, b"") for rank in range(team.size)]


async def _direct(team: Team, blocks: dict[int, bytes], sizes: dict[int, int]) -> dict[int, bytes]:
    """Send the blocks that are not empty, and receive those that are expected, all at once."""
    sends = [(data, dest, len(data)) for dest, data in blocks.items() if data]
    sources = [source for source, size in sizes.items() if size]
    return dict(zip(sources, await team.exchange(sends, sources), strict=True))
