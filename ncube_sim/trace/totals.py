"""Sums over a trace: where each processor's time went, and how busy each link was."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from ncube_sim.trace.events import HOST_NUMBER, Trace
from ncube_sim.trace.links import flight_ps

USES = ("computing", "overhead", "waiting", "finished")
USE_OF_KIND = {"compute": 0, "send": 1, "recv": 1, "forward": 1, "poll": 1}
USE_OF_KIND |= {"wait": 2, "blocked": 2, "failed": 3, "idle": 3}


class Link(NamedTuple):
    """The traffic on one direction of a link."""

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
    flight = flight_ps(trace.machine)
    for kind, node, start, end, phase, peer, _, nbytes, _, _ in trace.events:
        if kind == "hop":
            load = links[node, peer or 0]
            held = end - start - flight
            load[0], load[1], load[2] = load[0] + held, load[1] + 1, load[2] + (nbytes or 0)
        elif kind != "phase" and end > start:
            times[node, phase][USE_OF_KIND[kind]] += end - start
    busiest = [Link(*ends, *load) for ends, load in links.items()]
    busiest.sort(key=lambda link: (-link.busy_ps, -link.nbytes, link.source, link.dest))
    return Totals(dict(times), busiest)
