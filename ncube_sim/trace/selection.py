"""Picking events by node, kind, phase and time."""

import math
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from typing import Any, NamedTuple

from ncube_sim.errors import InputError
from ncube_sim.inputs import values
from ncube_sim.inputs.series import series
from ncube_sim.trace.events import HOST_NUMBER, KINDS, PICOSECONDS, Event, Part, Trace, rank_word


def window(start: Any = None, end: Any = None) -> tuple[int, float]:
    """The picoseconds of two times, given in seconds or with units. None leaves that side open."""
    first = round(values.seconds(start or 0, "the start") * PICOSECONDS)
    last = math.inf if end is None else round(values.seconds(end, "the end") * PICOSECONDS)
    if last < first:
        raise InputError(f"the end, {end}, comes before the start, {start}")
    return first, last


class Filters(NamedTuple):
    """What to keep, as it was typed or given. A phase includes those inside it."""

    nodes: Any = None
    kinds: Any = None
    phase: str | None = None
    start: Any = None
    end: Any = None

    def __bool__(self) -> bool:
        return any(each is not None for each in self)

    def __str__(self) -> str:
        words = ("nodes", "kinds", "phase", "from", "to")
        given = zip(words, self, strict=True)
        return "; ".join(f"{word} {_text(each)}" for word, each in given if each is not None)


def select(trace: Trace, filters: Filters) -> list[Event]:
    """The events that pass every filter given, in order of time."""
    return sorted(filter(_test(trace, filters), trace.events), key=lambda e: e.start_ps)


def part_of(trace: Trace, filters: Filters, routes: bool = False) -> Trace:
    """The trace with only those events. A hop belongs to its message's ends and phase too.

    With `routes`, a send that is kept brings its hops, even if those are not among the kinds.
    """
    if not filters:
        return trace
    passes, numbers = _test(trace, filters), _numbers(trace, filters.nodes)
    kinds = _kinds(filters.kinds)
    routed: set[int | None] = set()
    if "hop" in kinds or (routes and "send" in kinds):
        belongs = _test(trace, Filters(filters.nodes, "send", filters.phase))
        routed = {e.message for e in trace.events if belongs(e) and e.peer in numbers}
    on_time = _test(trace, Filters(None, "hop", None, filters.start, filters.end))
    events = [e for e in trace.events if passes(e) or (e.message in routed and on_time(e))]
    words = "; ".join(filter(None, (trace.part and trace.part.filters, str(filters))))
    left = tuple(number for number in trace.processors if number in numbers)
    return replace(trace, events=events, part=Part(words, left))


def _test(trace: Trace, filters: Filters) -> Callable[[Event], bool]:
    (first, last), phase = window(filters.start, filters.end), filters.phase
    numbers, kinds = _numbers(trace, filters.nodes), _kinds(filters.kinds)
    if phase is not None:
        values.choice(phase, "phase", sorted({e.phase for e in trace.events} - {""}))
    return lambda e: (
        e.end_ps >= first
        and e.start_ps <= last
        and (filters.nodes is None or e.node in numbers)
        and e.kind in kinds
        and (phase is None or e.phase == phase or e.phase.startswith(f"{phase}/"))
    )


def _text(given: Any) -> str:
    """A list from Python, as it would be typed."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        return "host" if given == HOST_NUMBER else str(given)
    return ",".join(map(_text, given))


def _kinds(kinds: Any) -> Collection[str]:
    if kinds is None:
        return KINDS
    return series(_text(kinds), "kind", lambda name: values.choice(name, "kind", KINDS))


def _numbers(trace: Trace, nodes: Any) -> set[int]:
    known = set(trace.processors)
    if nodes is None:
        return known
    parts = _text(nodes).split(",")
    return known & {each for part in parts for each in _nodes(trace, part.strip())}


def _node(trace: Trace, name: str) -> int:
    number = HOST_NUMBER if name == "host" else values.integer(name, "node")
    if number not in trace.processors:
        ranks = f"0 to {trace.p - 1}" + (" and host" if trace.has_host else "")
        ranks = _text(trace.processors) if trace.part else ranks
        raise InputError(f"the trace has no {rank_word(trace)} {name}; it has {ranks}")
    return number


def _nodes(trace: Trace, part: str) -> range:
    """One node, or every node of `4..7`."""
    first, _, last = part.partition("..")
    if not (numbers := range(_node(trace, first), _node(trace, last or first) + 1)):
        raise InputError(f"there are no nodes in {part}; the lower one comes first")
    return numbers
