"""Local and remote traffic in words, for a machine whose ranks share nodes."""

from collections import Counter

from ncube_sim.inputs.values import format_size
from ncube_sim.placement import Placement
from ncube_sim.trace.events import HOST_NUMBER, Trace, rank_name
from ncube_sim.trace.links import is_local
from ncube_sim.trace.totals import Link, totals

_SATURATED = 0.7  # of the run


def node_name(trace: Trace, rank: int) -> str:
    """The node of that rank, named by the ranks that it holds."""
    placement = Placement.of(trace.machine)
    ranks = placement.ranks_on(placement.node_of(rank), trace.p)
    return f"ranks {ranks[0]}–{ranks[-1]}"


def link_name(trace: Trace, link: Link) -> str:
    """For a table."""
    if not Placement.of(trace.machine).is_shared or HOST_NUMBER in link[:2]:
        return f"{rank_name(trace, link.source)} -> {rank_name(trace, link.dest)}"
    if link.source == link.dest:
        return f"the memory of {node_name(trace, link.source)}"
    return f"{node_name(trace, link.source)} -> {node_name(trace, link.dest)}"


def traffic(trace: Trace) -> str:
    """How much crosses the network, and how busy the busiest network card or memory is."""
    sizes = {
        e.message: (e.nbytes or 0, is_local(trace.machine, e))
        for e in trace.events
        if e.kind == "send"
    }
    local, remote = (sum(n for n, own in sizes.values() if own is each) for each in (True, False))
    busy: Counter[tuple[str, int, str]] = Counter()
    for source, dest, time, *_ in totals(trace).links:
        if source == dest:
            busy["memory", source, ""] += time
        elif HOST_NUMBER not in (source, dest) and trace.machine["ports"] == 1:
            busy["network card", source, "out"] += time
            busy["network card", dest, "in"] += time
        elif HOST_NUMBER not in (source, dest):
            busy["network link", source, str(dest)] += time
    text = f"{format_size(local)} stay within a node, and {format_size(remote)} cross the network"
    if not busy.total():
        return f"{text}."
    (what, rank, _), time = busy.most_common(1)[0]
    share = min(1, time / trace.time_ps)
    if share < 0.01:
        return f"{text}."
    state = "is saturated: it is busy" if share >= _SATURATED else "has the most load, and is busy"
    return f"{text}; the {what} of {node_name(trace, rank)} {state} for {share:.0%} of the run."
