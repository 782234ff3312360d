"""What the rest of the simulator may know about a node. Only the node changes its own state."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ncube_sim.node.messaging.messages import Message, Pattern
from ncube_sim.source.source_lines import Frames
from ncube_sim.trace.events import processor_name


class View(NamedTuple):
    """One node at one moment."""

    rank: int
    phase: str
    awaited: Pattern | None  # the source and tag that it is blocked on
    queued: Sequence[Message]  # arrived and not received
    has_open_requests: bool
    peak_bytes: int
    metrics: Mapping[str, float]
    frames: Frames  # where its program is
    activity: str = "compute"  # the kind of its latest span
    finished_ps: int | None = None
    value: Any = None
    claimed: int = 0  # messages that its requests have taken, and that it has not waited for
    all_awaited: Sequence[Pattern] = ()  # `awaited`, and the others of a waitany or waitall
    needs_all: bool = False  # or would one of those be enough?
    word: str = "node"  # what it is called; see `Findings`

    def name_of(self, rank: int) -> str:
        """Its own name, or another's."""
        return processor_name(rank, self.word)
