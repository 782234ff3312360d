"""Describing one rank's arguments of a collective, so that they can be compared with the others'.

The description is a list of claims, such as "this rank sends 4 doubles for block 2". They are left
with the rank's core. When the collective begins, the `Ledger` takes them and compares them with
the other ranks' claims about the same things. None of this takes simulated time.
"""

from collections.abc import Hashable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

from ncube_sim.errors import plural
from ncube_sim.node import mistakes
from ncube_sim.node.collectives.agreement import Claim, Difference
from ncube_sim.node.groups import Group
from ncube_sim.node.mistakes import Mistake
from ncube_sim.scripts.mpi.data.buffers import Buffer, overlap, overlap_each_other
from ncube_sim.scripts.mpi.data.signatures import Signature
from ncube_sim.scripts.mpi.messages.misuse import check_not_pending
from ncube_sim.scripts.rank import current

Slots = Iterable[Hashable] | None  # a name for each block of the data, or None if all are alike


class _Block(NamedTuple):
    """What a rank sends or expects for one block."""

    nbytes: int
    signature: Signature
    is_column_major: bool | None
    itemsize: int

    def __str__(self) -> str:
        if self.signature.is_raw:
            return plural(self.nbytes, "byte")
        return f"{plural(self.nbytes // self.itemsize, 'item')} of {self.signature.name}"


class Arguments:
    """Make it just before the collective begins. `sent` and `received` are the call's buffers.

    Claims take time to make. So outside `check`, only the first few calls from a line are examined.
    """

    sent: Sequence[Buffer] = ()
    received: Sequence[Buffer] = ()

    def __init__(self, group: Group, name: str) -> None:
        self.group, self.name, self.rank = group, name, current()
        self.is_examined = self.rank.reporter.examines(self.rank.line())

    def form(self, is_blocking: bool, on_objects: bool) -> None:
        """All ranks must use the same form of the call."""
        if not self.is_examined:
            return
        style = "a blocking call" if is_blocking else "a non-blocking call"
        self.same("whether it blocks", style, mistakes.COLLECTIVE, verb="makes")
        if self.name != "Barrier":
            moves = "an object" if on_objects else "a buffer"
            self.same("the form", moves, mistakes.OBJECT_AND_BUFFER)

    def same(
        self,
        what: str,
        value: str,
        mistake: Mistake = mistakes.DIFFERENT_ARGUMENTS,
        verb: str = "passes",
    ) -> None:
        """All ranks must say the same about `what`."""
        if self.is_examined:
            judge = partial(_values_differ, mistake, what)
            self.rank.core.next_claims += (Claim(what, self.name, verb, value, judge),)

    def receives(self, blocks: Sequence[Buffer], slots: Slots = None) -> None:
        """These blocks get the result. Call it before `sends`."""
        self.received = blocks
        if self.is_examined and slots is not None and overlap_each_other(blocks):
            cause = f"passes {self.name} receive blocks that overlap"
            self.rank.reporter.report(mistakes.OVERLAP, cause)
        self.claim_blocks("expects", blocks, slots)

    def sends(self, blocks: Sequence[Buffer], slots: Slots = None) -> None:
        """These blocks are sent from a buffer of their own, and not in place."""
        if self.is_examined and overlap(blocks, self.received):
            cause = f"passes {self.name} a send and a receive buffer that overlap"
            self.rank.reporter.report(mistakes.OVERLAP, cause)
        elif self.is_examined:
            self.sent = blocks
        self.claim_blocks("sends", blocks, slots)

    def claim_blocks(self, verb: str, blocks: Sequence[Buffer], slots: Slots) -> None:
        """Every rank that sends or expects the block of a slot must describe it alike."""
        if not self.is_examined:
            return
        for block in blocks if self.rank.reporter.is_checking else ():
            check_not_pending(self.rank, block, receives=verb == "expects")
        order = blocks[0].is_column_major if blocks and blocks[0].layout.is_dense else None
        claims = []
        for block, slot in zip(blocks, [None] if slots is None else slots, strict=False):
            layout = block.layout
            itemsize = layout.size if layout.dtype is None else layout.dtype.itemsize
            value = _Block(block.count * layout.size, layout.signature, order, itemsize or 1)
            claims.append(Claim(slot, self.name, verb, value, _blocks_differ))
        self.rank.core.next_claims += tuple(claims)


def _values_differ(mistake: Mistake, what: str, a: str, b: str) -> Difference:
    return Difference(mistake, what, (a, b))


def _blocks_differ(a: _Block, b: _Block) -> Difference | None:
    """Two descriptions of a block that are not equal may still fit each other."""
    if not a.signature.fits(b.signature, min(a.nbytes, b.nbytes)):
        return Difference(mistakes.DIFFERENT_TYPES, "the datatype", (a, b))
    if a.nbytes != b.nbytes:
        return Difference(mistakes.DIFFERENT_AMOUNTS, "the count", (a, b))
    if {a.is_column_major, b.is_column_major} == {True, False}:
        orders = "an array in Fortran order", "an array in C order"
        shown = orders if a.is_column_major else orders[::-1]
        return Difference(mistakes.COLUMN_ORDER, "the order of the items", shown)
    return None
