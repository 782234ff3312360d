"""Picking events by node, kind, phase and time."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from ncube_sim.errors import InputError
from ncube_sim.inputs import values
from ncube_sim.inputs.series import series
from ncube_sim.trace.events import HOST_NUMBER, KINDS, PICOSECONDS, Event, Trace


class Window(NamedTuple):
    """A stretch of simulated time."""

    start_ps: int
    end_ps: float


def window(start: Any = None, end: Any = None) -> Window:
    """From two times in seconds or with units; None leaves that side open."""
    first = round(values.seconds(start or 0, "the start") * PICOSECONDS)
    last = math.inf if end is None else round(values.seconds(end, "the end") * PICOSECONDS)
    if last < first:
        raise InputError(f"the end, {end}, comes before the start, {start}")
    return Window(first, last)


def select(
    trace: Trace, nodes: str | None, kinds: str | None, phase: str | None, during: Window
) -> list[Event]:
    """The events that pass every filter given, in order of time. A phase includes those in it."""
    tests: list[Callable[[Event], bool]] = [
        lambda e: e.end_ps >= during.start_ps and e.start_ps <= during.end_ps
    ]
    if nodes is not None:
        numbers = {number for part in nodes.split(",") for number in _nodes(trace, part.strip())}
        tests.append(lambda e: e.node in numbers)
    if kinds is not None:
        chosen = series(kinds, "kind", lambda name: values.choice(name, "kind", KINDS))
        tests.append(lambda e: e.kind in chosen)
    if phase is not None:
        values.choice(phase, "phase", sorted({e.phase for e in trace.events} - {""}))
        tests.append(lambda e: e.phase == phase or e.phase.startswith(f"{phase}/"))
    return sorted((e for e in trace.events if all(t(e) for t in tests)), key=lambda e: e.start_ps)


def _node(trace: Trace, name: str) -> int:
    number = HOST_NUMBER if name == "host" else values.integer(name, "node")
    if number not in trace.processors:
        ranks = f"0 to {trace.p - 1}" + " and host" * trace.has_host
        raise InputError(f"the trace has no node {name}; its nodes are {ranks}")
    return number


def _nodes(trace: Trace, part: str) -> range:
    """One node, or every node of `4..7`."""
    first, _, last = part.partition("..")
    return range(_node(trace, first), _node(trace, last or first) + 1)
