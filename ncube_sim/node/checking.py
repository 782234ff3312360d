"""What `check` changes in one of its runs, and what it wants to know about that run."""

from dataclasses import dataclass, field
from enum import StrEnum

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
    fast_clock: bool = False


@dataclass
class Observed:
    """What a script has done. It tells `check` which conditions are worth a run."""

    reads_clock: bool = False
    has_window: bool = False
    pending_receives: set[Line] = field(default_factory=set)
    lines_with_sets: set[Line] = field(default_factory=set)
    variables: dict[tuple[int, str], str] = field(default_factory=dict)  # by rank and name
