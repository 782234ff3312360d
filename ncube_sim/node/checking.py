"""What `check` changes in one of its runs, and what it wants to know about that run."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from ncube_sim.source.source_lines import Line


class SetOrder(StrEnum):
    """The order in which a script's sets give their strings."""

    UP = "up"
    DOWN = "down"
    MIXED = "mixed"  # up on the even ranks, and down on the odd ones


@dataclass(frozen=True)
class Conditions:
    """What a real machine may do to a program, and a simulated one does only when asked."""

    unbuffered: bool = False  # each send waits for its receive
    synchronized: bool = False  # each collective of a script waits for all ranks
    scrambled: bool = False  # the buffer of every pending receive holds other values
    scrambled_lines: tuple[int, ...] = ()  # the same, for the receives that start at these lines
    sets: SetOrder | None = None
    slow_ranks: tuple[int, ...] = ()
    turns: int = 0  # after each collective, ranks go on one by one: upwards if 1, downwards if -1
    slow_files: bool = False  # each rank pauses before it makes or removes a file or folder
    fast_clock: bool = False
    follows_lines: bool = False  # it changes nothing, but fills `Observed.shared_uses`


@dataclass
class SharedUse:
    """A line that names arrays in a shared window, with a digest of what they held before it."""

    rank: int
    line: Line
    digest: list[int]
    stores: bool = False


@dataclass
class Observed:
    """What a script has done. It tells `check` which conditions are worth a run."""

    reads_clock: bool = False
    has_window: bool = False
    takes_turns: bool = False  # at a window, by exclusive locks or atomic operations
    shared_window: Line | None = None  # where the first one was made
    shared_uses: dict[Any, SharedUse] = field(default_factory=dict)  # by rank, line and visit
    changes_names: bool = False  # has it made, renamed or removed a folder or a file?
    file_questions: dict[int, list[Line]] = field(default_factory=dict)  # each rank's latest
    has_ready_sends: bool = False
    ready_sends: dict[Any, Line] = field(default_factory=dict)  # the messages still on their way
    pending_receives: set[Line] = field(default_factory=set)
    lines_with_sets: set[Line] = field(default_factory=set)
    variables: dict[tuple[int, str], str] = field(default_factory=dict)  # by rank and name
