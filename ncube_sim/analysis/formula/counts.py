"""A run's time as so many start-ups, so many bytes and so much computation."""

from collections import defaultdict
from typing import NamedTuple

from ncube_sim.trace.critical_path import Step, critical_path
from ncube_sim.trace.events import PICOSECONDS, Event, Trace
from ncube_sim.trace.links import constants_of, flight_ps


class Counts(NamedTuple):
    """How many times α and t_c count in a run's time, and its seconds of computation."""

    start_ups: float
    bytes: float
    computation: float
    queueing: float  # the seconds, among the first two, for which messages waited for others


def counts_of(trace: Trace) -> Counts:
    """From the critical path. A wait for a link counts as the messages that held that link."""
    path = critical_path(trace)
    parts = path.parts_ps
    by_end: dict[int, list[Event]] = defaultdict(list)
    for event in trace.events if parts["queueing"] else ():
        if event.kind == "hop":
            by_end[event.end_ps - flight_ps(trace.machine, event)].append(event)
    waited = sum(
        _start_up_within(step, by_end, trace) for step in path.steps if step.kind == "queue"
    )
    start_ups, of_bytes = parts["start-up"] + waited, parts["bytes"] + parts["queueing"] - waited
    alpha, t_c = (trace.machine[name] * PICOSECONDS for name in ("alpha", "t_c"))
    return Counts(
        alpha and start_ups / alpha,
        t_c and of_bytes / t_c,
        parts["computation"] / PICOSECONDS,
        parts["queueing"] / PICOSECONDS,
    )


def _start_up_within(step: Step, by_end: dict[int, list[Event]], trace: Trace) -> float:
    """How much of a wait is the start-up time of the hops that held the link or port meanwhile."""
    own, time, total = step.event, step.end_ps, 0.0
    while time > step.start_ps:
        ahead = (each for each in by_end[time] if each.node == own.node or each.peer == own.peer)
        hop = next((each for each in ahead if each.start_ps < time), None)
        start = max(step.start_ps, hop.start_ps) if hop else step.start_ps
        hop = hop or own
        alpha, t_c = constants_of(trace.machine, hop)
        total += (time - start) * alpha / (alpha + t_c * (hop.nbytes or 0) or 1)
        time = start
    return total
