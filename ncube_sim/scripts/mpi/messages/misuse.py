"""What `check` looks for in a script: buffers used while pending, and requests left over."""

from typing import NamedTuple

from ncube_sim.scripts.mpi.data.buffers import Buffer
from ncube_sim.scripts.rank import Rank, current
from ncube_sim.source.source_lines import Line, place


class Use(NamedTuple):
    """A buffer that a pending send or receive uses, with its content at the start."""

    buffer: Buffer
    receives: bool
    line: Line
    before: bytes

    def __str__(self) -> str:
        return f"{'receive' if self.receives else 'send'} at {place(*self.line)}"

    def check(self) -> None:
        """When the operation is completed, report a buffer that has been changed meanwhile."""
        if self.buffer.read() != self.before:
            rank = current()
            cause = f"completes the {self}, and has changed its buffer meanwhile"
            rank.node._fault("buffer", rank.line(), "changed", cause)


def use_of(buffer: Buffer, receives: bool) -> Use | None:
    """In a checked run, record the use that begins now. Only sends may share a buffer."""
    rank = current()
    if not rank.node._checked_run:
        return None
    use = Use(buffer, receives, rank.line(), buffer.read())
    for other in filter(None, (each.use for each in rank.state.get("pending", ()))):
        if (receives or other.receives) and buffer.overlaps(other.buffer):
            verb = "receives into" if receives else "sends from"
            cause = f"{verb} the buffer of the {other}, which is still pending"
            rank.node._fault("buffer", use.line, "shared", cause)
    return use


def note_pending(rank: Rank) -> None:
    """At the script's end, report the sends that were never completed."""
    for transfer, line in rank.state.get("pending", {}).items():
        if transfer.finish is None:
            rank.node._fault("leak", line, "request", "starts a request, and never completes it")
