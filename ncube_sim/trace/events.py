"""The record of a run: one `Event` for everything that took, or could take, simulated time."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from ncube_sim.display import Displayed
from ncube_sim.errors import InputError
from ncube_sim.placement import Placement
from ncube_sim.trace.lines import Lines
from ncube_sim.trace.noise import Noise

PICOSECONDS = 10**12
HOST_NUMBER = -1
INSTRUCTION = "instruction"  # the operation that `compute(instructions=...)` counts
TOPOLOGY_NAMES = ("hypercube", "ring", "mesh", "torus", "complete")

# A processor does exactly one of these at any time, so together they cover its whole run.
SPAN_KINDS = ("compute", "send", "recv", "forward", "poll", "wait", "blocked", "failed", "idle")
# These take no time. They stand among the spans, and say what a replay needs to know of a message.
INSTANT_KINDS = ("post", "answer", "clear", "done")
KINDS = (*SPAN_KINDS, "hop", "phase", *INSTANT_KINDS)
KIND_COLOURS = {
    "compute": "#3B82C4",
    "send": "#E69F00",
    "recv": "#009E73",
    "forward": "#CC79A7",
    "poll": "#8C6D31",
    "wait": "#D9D9D9",
    "blocked": "#F4A6A0",
    "failed": "#C1121F",
    "idle": "#FFFFFF",
}


class Event(NamedTuple):
    """One stretch of simulated time in a `Trace`.

    Attributes:
        kind: Such as "compute", "send", "wait" or "hop". The reference of trace files lists them
            all.
        node: The rank. The host is -1.
        start_ps: When it began, in picoseconds.
        end_ps: When it ended.
        phase: The label from `Node.phase`, or an empty text.
        peer: The other rank of its message.
        tag: That message's tag, as text. A computation whose time was measured has "measured".
        nbytes: That message's size.
        message: That message's number, in the order of sending.
        operations: For a computation, the counts by name.
    """

    kind: str
    node: int
    start_ps: int
    end_ps: int
    phase: str = ""
    peer: int | None = None
    tag: str | None = None
    nbytes: int | None = None
    message: int | None = None
    operations: Mapping[str, float] | None = None


# `new_event(Event, fields)` takes a third of the time of `Event(*fields)`.
new_event = tuple.__new__


@dataclass
class MessageFacts:
    """What a replay needs to know about a run's messages, beyond their events."""

    calls: list[int] = field(default_factory=list)  # for each, its collective's number, or -1
    factors: dict[int, float] = field(default_factory=dict)  # from `collective_factors`
    has_wildcards: bool = False  # has some rank taken whichever message came first?


class Part(NamedTuple):
    """The filters that a trace has passed, in words, and the processors that are left."""

    filters: str
    processors: Sequence[int]


@dataclass(frozen=True)
class Trace(Displayed):
    """The record of one run. Get one with `trace=True`, or from `load_trace`.

    Attributes:
        p: The number of ranks.
        time_ps: The length of the run, in picoseconds.
        machine: The machine's parameters, as a mapping.
        events: A list of `Event`s. Those of each rank are in the order in which they happened.
        has_host: Whether the host ran a program.
        title: A line that names the run.
        error: The message, if the run failed.
        sequential_time: The seconds of the reference run, if there was one.
        lines: The source lines of the events; see `line_of`.
        part: The filters that it has passed, if it is only a part of its run.
        noise: If computing was measured, by how much it may be too long by chance.
        facts: What `whatif` needs to know about the messages. An older trace has none.
    """

    p: int
    time_ps: int
    machine: Mapping[str, Any]
    events: Sequence[Event] = field(repr=False)
    has_host: bool = False
    title: str = ""
    error: str | None = None
    sequential_time: float | None = None  # t_0 in seconds, if the run has one
    lines: Lines = field(default_factory=Lines, repr=False, compare=False)
    part: Part | None = None  # if filters have left some events out
    noise: Noise | None = None
    facts: MessageFacts | None = field(default=None, repr=False, compare=False)

    @property
    def time(self) -> float:
        """Seconds until the last program returned, or until the run failed."""
        return self.time_ps / PICOSECONDS

    @property
    def processors(self) -> list[int]:
        """The ranks in order, and then the host as -1 if it ran a program."""
        if self.part:
            return list(self.part.processors)
        return [*range(self.p), *([HOST_NUMBER] if self.has_host else [])]

    @cached_property
    def _rank_word(self) -> str:
        return "rank" if Placement.of(self.machine).is_shared or phases_are_lines(self) else "node"

    def lanes(self) -> dict[int, list[Event]]:
        """Each processor's spans in order. Together they cover its whole run."""
        lanes: dict[int, list[Event]] = {number: [] for number in self.processors}
        for event in self.events:
            if event.kind != "hop" and event.kind != "phase":
                lanes[event.node].append(event)
        return lanes

    def line_of(self, event: Event) -> int | None:
        """Find the source line of a send, of a receive, or of a span that takes time.

        Args:
            event: One of `events`.

        Returns:
            An index into `trace.lines.sources`, or None.
        """
        if event.kind == "send" and event.message in self.lines.of_sends:
            return self.lines.of_sends[event.message]
        if event.kind == "recv" and event.message in self.lines.of_receives:
            return self.lines.of_receives[event.message]
        lasts = event.end_ps > event.start_ps or event.kind == "blocked"
        own = event.kind not in ("hop", "phase", "forward", "idle", "failed")
        return self.lines.index_at(event.node, event.start_ps) if lasts and own else None

    def columns(self) -> dict[str, list[Any]]:
        """A list for each field: what `pandas.DataFrame` and `polars.DataFrame` take."""
        table = {name: [e[index] for e in self.events] for index, name in enumerate(Event._fields)}
        table["operations"] = [json.dumps(each) if each else None for each in table["operations"]]
        return table


def processor_name(number: int, word: str = "node") -> str:
    """`node 3`, `rank 3` or `host`."""
    return "host" if number == HOST_NUMBER else f"{word} {number}"


def rank_word(trace: Trace) -> str:
    """What to call a process. A coroutine that has a computer to itself is a node."""
    return trace._rank_word


def rank_name(trace: Trace, number: int) -> str:
    """As `processor_name`, in the word for that trace."""
    return processor_name(number, rank_word(trace))


def first_by_message(trace: Trace, kind: str) -> dict[int | None, Event]:
    """Each message's first event of that kind. Forwarding may cut a span into several events."""
    return {event.message: event for event in reversed(trace.events) if event.kind == kind}


def phases_are_lines(trace: Trace) -> bool:
    """A script has no phases, so each of its spans carries one of the trace's lines instead."""
    first = next((event.phase for event in trace.events if event.phase), "")
    return first.endswith(tuple(source.place for source in trace.lines.sources))


def trace_of(given: Any) -> Trace:
    """A trace, or that of a `Run`, a `Result` or a `ProgramError`."""
    run = getattr(given, "run", given)
    if not isinstance(trace := getattr(run, "trace", run), Trace):
        raise InputError("a Trace is needed: run with trace=True")
    return trace


def whole_trace(given: Any) -> Trace:
    """As `trace_of`, for an analysis that needs every event."""
    if part := (trace := trace_of(given)).part:
        raise InputError(
            f"this trace holds only a part of its run ({part.filters}), so its time cannot be "
            "explained; use the whole trace, or list or draw this one"
        )
    return trace
