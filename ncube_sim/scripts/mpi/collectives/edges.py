"""Checking that each edge of a distributed graph is listed at both of its ends."""

from collections import Counter

from ncube_sim.node.channel import Channel
from ncube_sim.node.mistakes import DIFFERENT_EDGES
from ncube_sim.scripts.mpi.collectives.topologies import DistributedGraph
from ncube_sim.scripts.rank import current
from ncube_sim.source.source_lines import place


def check_edges(channel: Channel, graph: DistributedGraph) -> None:
    """Leave this rank's part of the graph with the job. The last rank to come compares them all."""
    core, name, under_way = channel.core, channel.members.name, current().job.graph_edges
    key = name, core.collective_counts.get((name, None), 0)
    under_way.setdefault(key, {})[channel.rank] = core.line(), graph
    if len(under_way[key]) < channel.size:
        return
    parts, surplus = under_way.pop(key), Counter[tuple[int, int]]()
    for rank, (_, part) in parts.items():
        surplus.update((rank, head) for head in part.destinations)
        surplus.subtract((tail, rank) for tail in part.sources)
    for (tail, head), more in surplus.items():
        if more:
            ends = [(tail, "destinations"), (head, "sources")]
            (one, where), (other, missing) = ends if more > 0 else ends[::-1]
            lines = [parts[each][0] if each in parts else core.line() for each in (one, other)]
            story = (
                f"ranks disagree about the edge from {tail} to {head}\n"
                f"  {place(*lines[0])}: rank {one} lists {other} among its {where}\n"
                f"  {place(*lines[1])}: rank {other} does not list {one} among its {missing}"
            )
            core.run.findings.report(DIFFERENT_EDGES, lines[0], story)
