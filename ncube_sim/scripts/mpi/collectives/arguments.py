"""Checking one rank's arguments of a collective against those of the others. It takes no time.

Each rank says what it sends or expects for each *slot*, which stands for one block of the data.
The first rank to speak about a slot leaves a claim, and the later ones are compared with that.
"""

import types
from collections import Counter
from collections.abc import Generator, Hashable, Iterable, Sequence
from typing import Any, NamedTuple

from ncube_sim.errors import plural
from ncube_sim.node import mistakes
from ncube_sim.node.groups import Group
from ncube_sim.node.mistakes import Mistake
from ncube_sim.scripts.mpi.data.buffers import Buffer, overlap, overlap_each_other
from ncube_sim.scripts.mpi.data.signatures import Signature
from ncube_sim.scripts.mpi.messages.misuse import check_not_pending
from ncube_sim.scripts.rank import current
from ncube_sim.source.source_lines import Line, place

Slots = Iterable[Hashable] | None  # None if all blocks are alike


class _Claim(NamedTuple):
    rank: int
    line: Line
    verb: str
    value: Any


class _Block(NamedTuple):
    nbytes: int
    signature: Signature
    is_column_major: bool | None
    itemsize: int

    def __str__(self) -> str:
        if self.signature.is_raw:
            return plural(self.nbytes, "byte")
        return f"{plural(self.nbytes // self.itemsize, 'item')} of {self.signature.name}"


class Arguments:
    """Make it just before the collective starts, and end with `compare` or `compare_once_started`.

    `sent` and `received` are the call's buffers.
    """

    sent: Sequence[Buffer] = ()
    received: Sequence[Buffer] = ()

    def __init__(
        self, group: Group, name: str, blocks: bool = True, on_objects: bool = False
    ) -> None:
        self.group, self.name, self.rank = group, name, current()
        self.line = self.rank.line()
        self.is_examined = self.rank.examines(self.line)
        if not self.is_examined:
            return
        self.position = self._calls_so_far()
        self.blocks: list[tuple[Hashable, _Claim]] = []  # by slot
        self.values: list[tuple[str, _Claim, Mistake]] = []
        form = "a blocking call" if blocks else "a non-blocking call"
        self.same("whether it blocks", form, mistakes.COLLECTIVE, verb="makes")
        if name != "Barrier":
            form = "an object" if on_objects else "a buffer"
            self.same("the form", form, mistakes.OBJECT_AND_BUFFER)

    def same(
        self,
        what: str,
        value: str,
        mistake: Mistake = mistakes.DIFFERENT_ARGUMENTS,
        verb: str = "passes",
    ) -> None:
        """All ranks must say the same about `what`."""
        if self.is_examined:
            own = _Claim(self.rank.node.rank, self.line, verb, value)
            self.values.append((what, own, mistake))

    def receives(self, blocks: Sequence[Buffer], slots: Slots = None) -> None:
        """These blocks get the result. Call it before `sends`."""
        self.received = blocks
        if not self.is_examined:
            return
        if slots is not None and overlap_each_other(blocks):
            self.rank.report(mistakes.OVERLAP, f"passes {self.name} receive blocks that overlap")
        self._claim("expects", blocks, slots)

    def sends(self, blocks: Sequence[Buffer], slots: Slots = None) -> None:
        """These blocks are sent from a buffer of their own, and not in place."""
        if not self.is_examined:
            return
        self.sent = blocks
        if overlap(blocks, self.received):
            cause = f"passes {self.name} a send and a receive buffer that overlap"
            self.rank.report(mistakes.OVERLAP, cause)
            self.sent = ()
        self._claim("sends", blocks, slots)

    def claims_too(self, verb: str, blocks: Sequence[Buffer], slots: Slots) -> None:
        """Compare blocks that are part of a buffer which has been named already."""
        if self.is_examined:
            self._claim(verb, blocks, slots)

    def compare(self) -> dict[Hashable, Any]:
        """Compare this rank's claims with those of the ranks before it. Return all the claims."""
        if not self.is_examined:
            return {}
        under_way = self.rank.launch.setdefault("collectives", {})
        key = self.group._members.name, self.position, self.name.lower().rstrip("vw")
        claims: dict[Hashable, Any] = under_way.setdefault(key, {"ranks": 0})
        claims["ranks"] += 1
        if claims["ranks"] == self.group.size:
            del under_way[key]
        for what, own, mistake in self.values:
            if (first := claims.setdefault(what, own)).value != own.value:
                self._disagree(mistake, what, first, own)
        for slot, own in self.blocks:
            if (first := claims.setdefault(slot, own)).value != own.value:
                self._compare_blocks(first, own)
        return claims

    @types.coroutine
    def compare_once_started(self, collective: Any) -> Generator[Any, Any, Any]:
        """Run the collective, and compare as soon as it has taken its first step.

        A call that raises before that has not taken place, and the script may try another.
        """
        try:
            first_wait = collective.send(None)
        except StopIteration as stop:
            return stop.value
        finally:
            if self._calls_so_far() > self.position:
                self.compare()
        try:
            yield first_wait
        except BaseException:
            collective.close()
            raise
        return (yield from collective)

    def _calls_so_far(self) -> int:
        return self.rank.node._calls.get(self.group._members.name, 0)

    def edges(self, sources: Sequence[int], destinations: Sequence[int]) -> None:
        """Each edge of a distributed graph must be listed at both of its ends."""
        if not self.is_examined:
            return
        claims = self.compare()
        own, surplus = self.group.rank, claims.setdefault("edges", Counter())
        claims["line", own] = self.line
        surplus.update((own, head) for head in destinations)
        surplus.subtract((tail, own) for tail in sources)
        for (tail, head), more in surplus.items() if claims["ranks"] == self.group.size else ():
            if more:
                ends = [(tail, "destinations"), (head, "sources")]
                (one, where), (other, missing) = ends if more > 0 else ends[::-1]
                lines = [claims.get(("line", each), self.line) for each in (one, other)]
                story = (
                    f"ranks disagree about the edge from {tail} to {head}\n"
                    f"  {place(*lines[0])}: rank {one} lists {other} among its {where}\n"
                    f"  {place(*lines[1])}: rank {other} does not list {one} among its {missing}"
                )
                self.rank.report_story(mistakes.DIFFERENT_EDGES, lines[0], story)

    def _claim(self, verb: str, blocks: Sequence[Buffer], slots: Slots) -> None:
        if self.rank.node._checked_run:
            for block in blocks:
                check_not_pending(self.rank, block, verb == "expects")
        order = blocks[0].is_column_major if blocks and blocks[0].layout.is_dense else None
        for block, slot in zip(blocks, [None] if slots is None else slots, strict=False):
            layout = block.layout
            itemsize = layout.size if layout.dtype is None else layout.dtype.itemsize
            value = _Block(block.count * layout.size, layout.signature, order, itemsize or 1)
            self.blocks.append((slot, _Claim(self.rank.node.rank, self.line, verb, value)))

    def _compare_blocks(self, first: _Claim, own: _Claim) -> None:
        a, b = first.value, own.value
        if not a.signature.fits(b.signature, min(a.nbytes, b.nbytes)):
            self._disagree(mistakes.DIFFERENT_TYPES, "the datatype", first, own)
        elif a.nbytes != b.nbytes:
            self._disagree(mistakes.DIFFERENT_AMOUNTS, "the count", first, own)
        elif {a.is_column_major, b.is_column_major} == {True, False}:
            first, own = (
                each._replace(value=f"an array in {'Fortran' if by_column else 'C'} order")
                for each, by_column in ((first, a.is_column_major), (own, b.is_column_major))
            )
            self._disagree(mistakes.COLUMN_ORDER, "the order of the items", first, own)

    def _disagree(self, mistake: Mistake, what: str, *claims: _Claim) -> None:
        lines = [
            f"  {place(*each.line)}: rank {each.rank} {each.verb} {each.value}"
            for each in sorted(claims, key=lambda each: each.rank)
        ]
        story = "\n".join([f"the calls of {self.name} disagree about {what}", *lines])
        self.rank.report_story(mistake, min(each.line for each in claims), story)
