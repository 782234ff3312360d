"""Finding blocking sends that wait for one another, so that their messages travel in turn."""

from typing import NamedTuple

from ncube_sim.trace.attribution import Attribution
from ncube_sim.trace.critical_path import CriticalPath
from ncube_sim.trace.events import Event
from ncube_sim.trace.lines import SourceLine

_SHORTEST = 3


class SendChains(NamedTuple):
    """The chains on a critical path. `line` and `longest` are those of the longest one."""

    line: SourceLine
    longest: int
    time_ps: int  # of all their messages


def send_chains(lines: Attribution, path: CriticalPath) -> SendChains | None:
    """In a chain, each long message goes to the rank that has just sent the one before it."""
    long = {event.message for event in lines.trace.events if event.kind == "clear"}
    times: dict[int | None, int] = {}
    for step in path.steps:
        if step.event.kind == "hop" and step.event.message in lines.sends:
            times[step.event.message] = (
                times.get(step.event.message, 0) + step.end_ps - step.start_ps
            )
    runs: list[list[Event]] = []
    for send in (lines.sends[number] for number in times):
        if send.message not in long or (send.tag or "").startswith("<"):
            runs.append([])
        elif runs and runs[-1] and _waits_for(lines, send, runs[-1][-1]):
            runs[-1].append(send)
        else:
            runs.append([send])
    if not (chains := [run for run in runs if len(run) >= _SHORTEST]):
        return None
    longest, time = max(chains, key=len), sum(times[e.message] for run in chains for e in run)
    return SendChains(lines.line_of(longest[0]), len(longest), time)


def _waits_for(lines: Attribution, send: Event, before: Event) -> bool:
    """The test on the source tells it from two ranks that only answer each other."""
    is_same_line = lines.line_of(send) == lines.line_of(before)
    return is_same_line and send.peer == before.node and send.node != before.peer
