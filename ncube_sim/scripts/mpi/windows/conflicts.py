"""Finding accesses to a window that conflict: they are open at once, and one of them writes."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ncube_sim.node.mistakes import CONFLICT
from ncube_sim.scripts.mpi.data.memory import Bytes
from ncube_sim.scripts.rank import Rank
from ncube_sim.source.source_lines import Line, place


@dataclass(eq=False, slots=True)
class Record:
    """Who made an access, and when. Under a lock it is open until a flush; else for its epoch."""

    name: str
    op: str
    origin: int
    line: Line
    started: float
    epoch: tuple[str, int] | None  # which fence or post it belongs to; None under a lock
    is_exclusive: bool
    completed: float = math.inf

    def __str__(self) -> str:
        return f"{place(*self.line)}: rank {self.origin} calls {self.name}"

    def conflicts_with(self, earlier: "Record") -> bool:
        """Is it illegal for the two to touch the same byte?"""
        others = self.origin != earlier.origin
        if self.epoch or earlier.epoch:
            at_once = self.epoch == earlier.epoch
        else:
            locked_out = others and (self.is_exclusive or earlier.is_exclusive)
            at_once = self.started < earlier.completed and not locked_out
        ops = {self.op, earlier.op} - {"NO_OP"}
        if {self.name, earlier.name} & {"Put", "Get"}:
            return at_once and bool(ops)
        return at_once and others and len(ops) > 1 and self.epoch is not None


class History:
    """The latest access to each byte of one rank's window.

    In a run of `check` it also keeps a copy of the window, to see the rank's own stores.
    """

    def __init__(self, rank: Rank, memory: Bytes) -> None:
        self.rank, self.memory = rank, np.asarray(memory)
        self.latest = np.zeros(len(memory), np.int32)  # an index into `records`
        self.records: list[Record | None] = [None]
        self.copy = self.memory.copy() if rank.reporter.is_checking else None
        self.stored = np.zeros(len(memory), bool)

    def before(self, record: Record, where: Any) -> None:
        """An access to those bytes is about to be carried out."""
        latest = self.latest[where]
        for index in set(latest.tolist()) if len(latest) <= 64 else _distinct(latest):
            if (earlier := self.records[index]) and record.conflicts_with(earlier):
                headline = f"two accesses to one place of rank {self.rank.core.rank}'s window"
                story = f"{headline} conflict\n  {earlier}\n  {record}"
                self.rank.core.run.findings.report(CONFLICT, min(record.line, earlier.line), story)
        self.latest[where] = len(self.records)
        self.records.append(record)
        if self.copy is not None:
            self.stored[where] |= self.memory[where] != self.copy[where]

    def after(self, where: Any) -> None:
        """The access has been carried out, so what it changed is no store of the rank's own."""
        if self.copy is not None:
            self.copy[where] = self.memory[where]

    def take_stores(self) -> NDArray[np.intp]:
        """The bytes that the rank itself has changed since the last call."""
        if self.copy is None:
            return np.empty(0, np.intp)
        changed = np.flatnonzero(self.stored | (self.memory != self.copy))
        self.stored[:], self.copy[:] = False, self.memory
        return changed

    def check_stores(self, changed: NDArray[np.intp], epoch: tuple[str, int]) -> None:
        """An epoch is over, in which the rank itself has changed those bytes."""
        for index in _distinct(self.latest[changed]) if len(changed) else ():
            if (record := self.records[index]) and record.epoch == epoch:
                rank = self.rank.core.rank
                story = (
                    f"rank {rank} changes a place of its window while an access to it is open\n"
                    f"  {record}\n  {place(*self.rank.line())}: rank {rank} closes the epoch"
                )
                self.rank.core.run.findings.report(CONFLICT, record.line, story)


def _distinct(indices: NDArray[np.int32]) -> set[int]:
    """Most indices come in long runs, so this is much faster than sorting them."""
    return {int(indices[0]), *indices[1:][indices[1:] != indices[:-1]].tolist()}
