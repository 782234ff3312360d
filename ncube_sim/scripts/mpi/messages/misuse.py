"""Watching the buffers of pending operations."""

from collections.abc import Iterable
from itertools import islice

import numpy as np

from ncube_sim.node.mistakes import PENDING_BUFFER
from ncube_sim.scripts.mpi.data.buffers import Buffer, overlap
from ncube_sim.scripts.rank import Rank
from ncube_sim.source.source_lines import Line, place

WATCHED_BYTES = 16_384  # outside `check`, it would take too long to watch a larger buffer
_COMPARED = 64  # a new operation is compared with so many of the latest pending ones


class Use:
    """A buffer that a pending operation reads or writes, with its content at the start.

    To show that a script reads a receive's buffer too early, `check` makes a run in which such
    buffers hold other values until the operation is completed.
    """

    __slots__ = ("before", "buffer", "line", "original", "receives")

    def __init__(self, rank: Rank, buffer: Buffer, receives: bool, line: Line) -> None:
        self.buffer, self.receives, self.line = buffer, receives, line
        self.before = self.original = buffer.read()
        run = rank.core.run
        if receives and run.observed:
            run.observed.pending_receives.add(line)
            if run.conditions.scrambled or line[1] in run.conditions.scrambled_lines:
                self.before = (~np.frombuffer(self.original, np.uint8)).tobytes()
                buffer.write(self.before)

    def __str__(self) -> str:
        return f"operation at {place(*self.line)}"

    def end(self, rank: Rank) -> None:
        """The operation is being completed. Report a buffer that has been changed meanwhile."""
        if not self.buffer.holds(self.before):
            cause = f"completes the {self}, and has changed its buffer meanwhile"
            rank.reporter.report(PENDING_BUFFER, cause)
        elif self.before is not self.original:
            self.buffer.write(self.original)


def uses_of(
    rank: Rank, line: Line, sent: Iterable[Buffer], received: Iterable[Buffer]
) -> list[Use]:
    """Begin to watch the buffers of an operation that starts now."""
    checked = rank.reporter.is_checking
    return [
        Use(rank, each, receives, line)
        for receives, buffers in ((True, received), (False, sent))
        for each in buffers
        if checked or each.nbytes <= WATCHED_BYTES
    ]


def check_not_pending(rank: Rank, buffer: Buffer, receives: bool) -> None:
    """For a run of `check`: report a call whose buffer is in use. Only sends may share one."""
    observed = rank.core.run.observed
    if not (receives or (observed and observed.pending_receives)):
        return
    pending = (use for each in reversed(rank.core.open_requests) for use in each.uses)
    for use in islice(pending, _COMPARED):
        if (receives or use.receives) and overlap([buffer], [use.buffer]):
            verb = "receives into" if receives else "sends from"
            rank.reporter.report(
                PENDING_BUFFER, f"{verb} the buffer of the {use}, which is still pending"
            )
