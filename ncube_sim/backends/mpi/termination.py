"""Finding out, on real processes, that no rank will ever send again.

A rank with nothing to do joins a round of a non-blocking sum of the messages sent and arrived.
If two rounds in a row give the same totals, and every message sent has arrived, then nothing
happened in between and nothing is under way: Mattern's four-counter method.
"""

from array import array
from typing import Any


class Termination:
    """One rank's part in the rounds."""

    def __init__(self, comm: Any) -> None:
        self.comm = comm
        self.own, self.totals = array("q", [0, 0]), array("q", [0, 0])
        self.round: Any = None
        self.before: list[int] = []

    def reached(self, sent: int, arrived: int) -> bool:
        """Call while idle. True, on every rank in the same round, once none will send again."""
        if self.round is None:
            self.own[0], self.own[1] = sent, arrived
            self.round = self.comm.Iallreduce(self.own, self.totals)
        if not self.round.Test():
            return False
        self.round, before, self.before = None, self.before, list(self.totals)
        return before == self.before and before[0] == before[1]
