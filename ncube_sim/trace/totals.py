"""Sums over a trace: where each processor's time went, and how busy each link was."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from ncube_sim.placement import Placement
from ncube_sim.trace.events import HOST_NUMBER, PICOSECONDS, Trace
from ncube_sim.trace.links import flight_ps, shared_t_c

USES = ("computing", "overhead", "waiting", "finished")
USE_OF_KIND = {"compute": 0, "send": 1, "recv": 1, "forward": 1, "poll": 1}
USE_OF_KIND |= {"wait": 2, "blocked": 2, "failed": 3, "idle": 3}


class Link(NamedTuple):
    """The traffic on one direction of a link.

    If ranks share a node, its first rank stands for it, and its memory is a link to itself.
    """

    source: int
    dest: int
    busy_ps: int
    messages: int
    nbytes: int


@dataclass(frozen=True)
class Totals:
    """Picoseconds of each of `USES` by (processor, phase), and the links, busiest first."""

    times: dict[tuple[int, str], list[int]]
    links: list[Link]

    def by_node(self, phase: str | None = None) -> dict[int, list[int]]:
        """The sums of each node, without the host, in one phase or in all."""
        sums: dict[int, list[int]] = {}
        for (node, name), spent in self.times.items():
            if node != HOST_NUMBER and phase in (None, name):
                sums[node] = [a + b for a, b in zip(sums.get(node, [0] * 4), spent, strict=True)]
        return sums

    def imbalance(self, p: int, phase: str | None = None) -> float | None:
        """The most computation of any node over the mean of all p; 1 is perfect balance."""
        computing = [spent[0] for spent in self.by_node(phase).values()]
        return max(computing) * p / sum(computing) if any(computing) else None


def totals(trace: Trace) -> Totals:
    """Add up the events."""
    times: dict[tuple[int, str], list[int]] = defaultdict(lambda: [0] * len(USES))
    links: dict[tuple[int, int], list[int]] = defaultdict(lambda: [0, 0, 0])
    machine, placement = trace.machine, Placement.of(trace.machine)
    each_byte = [shared_t_c(machine, local) * PICOSECONDS for local in (False, True)]
    for event in trace.events:
        kind, node, start, end, phase, peer, _, nbytes, _, _ = event
        if kind == "hop":
            ends, held = (node, peer or 0), end - start - flight_ps(machine, event)
            if placement.is_shared and HOST_NUMBER not in ends:
                ends = placement.leader_of(node), placement.leader_of(ends[1])
                held = round((nbytes or 0) * each_byte[ends[0] == ends[1]])
            load = links[ends]
            load[0], load[1], load[2] = load[0] + held, load[1] + 1, load[2] + (nbytes or 0)
        elif kind != "phase" and end > start:
            times[node, phase][USE_OF_KIND[kind]] += end - start
    busiest = [Link(*ends, *load) for ends, load in links.items()]
    busiest.sort(key=lambda link: (-link.busy_ps, -link.nbytes, link.source, link.dest))
    return Totals(dict(times), busiest)


class Extent(NamedTuple):
    """When a phase is first entered, and for how long some processor is in it."""

    start_ps: int
    elapsed_ps: int


def phase_extents(trace: Trace) -> dict[str, Extent]:
    """The extent of each phase that takes time."""
    spans: dict[str, list[tuple[int, int]]] = defaultdict(list)
    for event in trace.events:
        if event.end_ps > event.start_ps and event.kind not in ("hop", "phase", "idle"):
            spans[event.phase].append((event.start_ps, event.end_ps))
    extents = {}
    for phase, own in spans.items():
        elapsed = reached = 0
        for start, end in sorted(own):
            elapsed += max(0, end - max(start, reached))
            reached = max(reached, end)
        extents[phase] = Extent(min(own)[0], elapsed)
    return extents
