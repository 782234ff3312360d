"""Finding out, on real processes, that no rank will ever send again.

A rank with nothing to do joins a round of a non-blocking sum of the messages sent and arrived.
If two rounds in a row give the same totals, and every message sent has arrived, then nothing
happened in between and nothing is under way: Mattern's four-counter method.
"""

from array import array
from collections.abc import Callable
from typing import Any


class Termination:
    """One rank's part in the rounds."""

    def __init__(self, comm: Any) -> None:
        self.comm = comm
        self.own, self.totals = array("q", [0, 0]), array("q", [0, 0])
        self.round: Any = None
        self.before: list[int] = []

    def report(
        self, sent: int, arrived: int, describe: Callable[[], str | None]
    ) -> list[str] | None:
        """Call while idle. Once none will send, the descriptions of all ranks that still wait."""
        if self.round is None:
            self.own[0], self.own[1] = sent, arrived
            self.round = self.comm.Iallreduce(self.own, self.totals)
        if not self.round.Test():
            return None
        self.round, before, self.before = None, self.before, list(self.totals)
        if before != self.before or before[0] != before[1]:
            return None
        return [line for line in self.comm.allgather(describe()) if line]
