"""The collectives that have several algorithms, each run by the name that its team carries."""

from collections.abc import Awaitable
from typing import Any

from ncube_sim.machine.algorithms import DOUBLING, HALVING, LEADERS
from ncube_sim.node.collectives.algorithms import all_to_all, all_to_one, one_to_all, values
from ncube_sim.node.collectives.algorithms.team import Team
from ncube_sim.node.collectives.algorithms.values import Concatenation, Piecewise, Reduction
from ncube_sim.node.messaging.payloads import snapshot

EXCHANGES = {
    DOUBLING: all_to_all.dimension_exchange,
    "pairwise": all_to_all.pairwise_exchange,
    "ring": all_to_all.ring_exchange,
    "linear": all_to_all.linear_exchange,
}
SCATTERS = {"binomial": one_to_all.binomial_scatter, "linear": one_to_all.linear_scatter}
SCANS = {DOUBLING: all_to_all.doubling_scan, "linear": all_to_all.linear_scan}


def segments(team: Team, nbytes: int) -> int:
    """The number of segments into which a chain algorithm cuts a value of this size."""
    return one_to_all.best_segments(team, nbytes) if team.algorithm == "pipeline" else 1


async def bcast(team: Team, value: Any, nbytes: int, root: int) -> Any:
    """The root's value, on every node. The other nodes' `value` and `nbytes` are ignored."""
    match team.algorithm:
        case "binomial":
            return await one_to_all.binomial_bcast(team, value, nbytes, root)
        case "linear":
            return await one_to_all.linear_bcast(team, value, nbytes, root)
        case "scatter-allgather" | "scatter-doubling":
            return await one_to_all.scatter_allgather(team, value, nbytes, root)
        case "binary-tree":
            return await one_to_all.binary_tree_bcast(team, value, nbytes, root)
        case "ring" | "pipeline":
            return await one_to_all.chain_bcast(team, value, nbytes, root, segments(team, nbytes))
    own, leaders = team.by_node(root)
    leader = root if root in own else own[0]
    if team.rank == leader:  # the size travels with the value, but takes no bytes
        among = team.part(leaders, team.algorithm.removeprefix(LEADERS))
        value, nbytes = await bcast(among, (value, nbytes), nbytes, leaders.index(root))
    return await bcast(team.part(own, "binomial"), value, nbytes, own.index(leader))


async def reduce(team: Team, value: Any, how: Reduction, root: int) -> Any:
    """The total on the root, and None elsewhere."""
    match team.algorithm:
        case "binomial":
            return await all_to_one.binomial_reduce(team, value, how, root)
        case "linear":
            return await all_to_one.linear_reduce(team, value, how, root)
        case "ring" | "pipeline":
            count = segments(team, how.size(value))
            return await all_to_one.chain_reduce(team, value, how, root, count)
    if team.algorithm.startswith(LEADERS):
        ranks, leaders = team.by_node(root)
        leader = root if root in ranks else ranks[0]
        value = await reduce(team.part(ranks, "binomial"), value, how, ranks.index(leader))
        if team.rank != leader or len(leaders) == 1:
            return value
        among = team.part(leaders, team.algorithm.removeprefix(LEADERS))
        return await reduce(among, value, how, leaders.index(root))
    own = await all_to_all.halving_reduce_scatter(team, how.cut(value, team.size), Piecewise(how))
    row = values.row_of(own, own.nbytes)
    row = await all_to_one.binomial_reduce(team, row, Concatenation(), root)
    return row and values.join(row.items)


def allreduce(team: Team, value: Any, how: Reduction) -> Awaitable[Any]:
    """The total on every node."""
    algorithm = all_to_all.recursive_doubling if team.algorithm == DOUBLING else _in_two_stages
    return algorithm(team, value, how)


async def _in_two_stages(team: Team, value: Any, how: Reduction) -> Any:
    if team.algorithm.startswith(LEADERS):
        own, leaders = team.by_node(0)
        local = team.part(own, "binomial")
        value = await reduce(local, value, how, 0)
        if local.rank == 0 and len(leaders) > 1:
            among = team.part(leaders, team.algorithm.removeprefix(LEADERS))
            value = await allreduce(among, value, how)
        return await bcast(local, value, 0 if local.rank else how.size(value), 0)
    if team.algorithm == HALVING:
        pieces = how.cut(value, team.size)
        return values.join(await all_to_all.halving_then_doubling(team, pieces, Piecewise(how)))
    if team.algorithm == "ring":
        own = await all_to_all.ring_reduce_scatter(team, how.cut(value, team.size), Piecewise(how))
        row, copying = values.row_of(own, own.nbytes), Concatenation(values.copy_of)
        return values.join(await all_to_all.ring_allgather(team, row, copying))
    total = await reduce(team, value, how, 0)
    return await bcast(team, total, 0 if team.rank else how.size(total), 0)


async def allgather(team: Team, value: Any, nbytes: int) -> list[Any]:
    """The values by rank, on every node."""
    if team.algorithm == "ring":
        return await all_to_all.ring_allgather(team, values.row_of(value, nbytes), Concatenation())
    if team.algorithm == "bruck":
        return await all_to_all.bruck_allgather(team, value, nbytes)
    if team.algorithm == "pairwise":
        copies = [snapshot(value) for _ in range(team.size)]
        return await all_to_all.pairwise_exchange(team, copies, [nbytes] * team.size)
    return list((await allreduce(team, values.row_of(value, nbytes), Concatenation())).items)


async def reduce_scatter(team: Team, items: list[Any], how: Reduction) -> Any:
    """The total of all nodes' items for this rank."""
    if team.algorithm == HALVING:
        return await all_to_all.halving_reduce_scatter(team, items, how)
    if team.algorithm == "ring":
        return await all_to_all.ring_reduce_scatter(team, items, how)
    if team.algorithm == "pairwise":
        total, *rest = await all_to_all.pairwise_exchange(team, items, list(map(how.size, items)))
        for item in rest:
            total = await how.combine(total, item)
        return total
    totals = await all_to_one.binomial_reduce(team, items, values.Itemwise(how), 0) or ()
    return await one_to_all.binomial_scatter(team, [(each, how.size(each)) for each in totals], 0)
