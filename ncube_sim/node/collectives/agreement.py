"""Checking that all nodes make the same calls of collectives. It takes no simulated time."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, NamedTuple

from ncube_sim.errors import Deadlock, ProgramError
from ncube_sim.node.findings import Findings
from ncube_sim.node.messaging.messages import Collective
from ncube_sim.node.mistakes import Mistake
from ncube_sim.source.source_lines import Line, place


class Disagreement(ProgramError):
    """Two nodes differ about a collective. The message has both their places."""


class CollectiveDeadlock(Deadlock):
    """A deadlock that came about because nodes called different collectives."""


CollectiveDeadlock.__name__ = "Deadlock"  # the name that users know, for tracebacks


class Call(NamedTuple):
    """One node's call of a collective."""

    tag: Collective
    position: int  # among all its collectives
    rank: int
    line: Line
    group: Sequence[int]  # the nodes that should make it
    root: int = 0
    algorithm: str = ""
    op: tuple[str, Any] | None = None  # as `reductions.identity` gives it
    shape: tuple[Any, ...] | str | None = None  # known if the op is named; None matches any


class Difference(NamedTuple):
    """What is wrong with two claims: the mistake, what they differ in, and how to show each."""

    mistake: Mistake
    about: str
    shown: tuple[Any, Any]


class Claim(NamedTuple):
    """A further thing that a script says about its call, such as the size of a block.

    Claims with the same `topic` are compared. If their values differ, `judge` is given both.
    """

    topic: Hashable
    call_name: str
    verb: str
    value: Any
    judge: Callable[[Any, Any], Difference | None]


def shape_of(value: Any, op: str, one_each: bool = False) -> tuple[Any, ...] | str | None:
    """An array's shape, or else the type. The 0 of an empty sum can be added to any array."""
    if one_each:
        shapes = tuple(tuple(getattr(each, "shape", ())) for each in value)
        return shapes if any(shapes) else None
    if getattr(value, "ndim", 0):
        return tuple(value.shape)
    return None if op == "sum" and type(value) is int and not value else type(value).__name__


def compare(first: Call, second: Call, who: str = "node") -> str | None:
    """Raise if two calls of one collective disagree. Return a warning if they might."""
    name = _named(first.tag)
    if first.root != second.root:
        what = (f"passed root={each.root}" for each in (first, second))
        raise Disagreement(
            _both(f"{who}s disagree about the root of {name}", first, second, what, who)
        )
    if first.algorithm != second.algorithm:
        what = (f"uses {each.algorithm}" for each in (first, second))
        raise Disagreement(
            _both(f"{who}s disagree about how to do {name}", first, second, what, who)
        )
    shapes = first.shape, second.shape
    if shapes[0] != shapes[1] and None not in shapes and tuple in map(type, shapes):
        what = (
            f"passed an array of shape {each}" if type(each) is tuple else f"passed one {each}"
            for each in shapes
        )
        raise Disagreement(
            _both(f"{who}s disagree about the shape in {name}", first, second, what, who)
        )
    if first.op is None or second.op is None or first.op == second.op:
        return None
    what = (
        f"passed op={op!r}" if code is None else f"passed the function {op}"
        for op, code in (first.op, second.op)
    )
    if first.op[1] is None and second.op[1] is None:
        raise Disagreement(
            _both(f"{who}s disagree about the op of {name}", first, second, what, who)
        )
    if first.op[1] == second.op[1]:
        return None
    return _both(f"the op of {name} must do the same on every {who}", first, second, what, who)


def _named(tag: Collective) -> str:
    return f"{tag.name} in {tag.group}" if tag.group else tag.name


def _both(headline: str, first: Call, second: Call, actions: Iterable[str], who: str) -> str:
    pairs = sorted(zip((first, second), actions, strict=True), key=lambda pair: pair[0].rank)
    lines = [f"  {place(*call.line)}: {who} {call.rank} {deed}" for call, deed in pairs]
    return "\n".join([headline, *lines])


def _crossed(headline: str, first: Call, second: Call, who: str) -> str:
    what = (f"called {_named(each.tag)}" for each in (first, second))
    return _both(headline, first, second, what, who)


class Ledger:
    """The calls that some nodes have made and others not yet.

    Calls are paired by their tags. So nodes may call two different collectives in different orders,
    which is called a crossing here, and gets a warning.
    """

    def __init__(self, findings: Findings) -> None:
        self.findings = findings
        self.open: dict[Collective, tuple[Call, list[int]]] = {}  # one call, and the ranks so far
        self.positions: dict[tuple[str, int], list[Any]] = {}  # the first call, and how many came
        self.crossings: dict[Collective, tuple[Call, Call]] = {}  # of open calls
        self.sizes: dict[Collective, int | None] = {}  # as the first rank to call gave them
        self.claims: dict[Collective, dict[Hashable, tuple[Call, Claim]]] = {}  # first by topic
        self.first_crossing: tuple[Call, Call] | None = None

    def enter(self, call: Call, claims: Sequence[Claim] = ()) -> None:
        """Record a call. If it contradicts another node's, raise `Disagreement`."""
        if claims:
            self._compare_claims(call, claims)
        self._check_order(call)
        model, ranks = self.open.get(call.tag) or self.open.setdefault(call.tag, (call, []))
        if model[5:] != call[5:]:
            if warning := compare(model, call, self.findings.word):
                self.findings.warn(warning, kind=compare)
            if model.shape is None and call.shape is not None:
                self.open[call.tag] = call, ranks
        ranks.append(call.rank)
        if len(ranks) == len(call.group):
            del self.open[call.tag]
            self.crossings.pop(call.tag, None)
            self.sizes.pop(call.tag, None)
            self.claims.pop(call.tag, None)

    def _compare_claims(self, call: Call, claims: Sequence[Claim]) -> None:
        """Claims that differ are a mistake, but the run can go on."""
        firsts = self.claims.setdefault(call.tag, {})
        for claim in claims:
            other, first = firsts.setdefault(claim.topic, (call, claim))
            if first.value != claim.value and (found := claim.judge(first.value, claim.value)):
                headline = f"the calls of {claim.call_name} disagree about {found.about}"
                deeds = f"{first.verb} {found.shown[0]}", f"{claim.verb} {found.shown[1]}"
                story = _both(headline, other, call, deeds, who="rank")
                self.findings.report(found.mistake, min(other.line, call.line), story)

    def _check_order(self, call: Call) -> None:
        key = call.tag.group, call.position
        entry = self.positions.get(key) or [call, 0]
        self.positions[key] = entry
        first, entry[1] = entry[0], entry[1] + 1
        if entry[1] == len(call.group):
            del self.positions[key]
        if first.tag.name != call.tag.name:
            for tag in (first.tag, call.tag):
                self.crossings.setdefault(tag, (first, call))
            self.first_crossing = self.first_crossing or (first, call)

    def unresolved(self) -> str | None:
        """Describe two different collectives that were called at one point, and never ended."""
        for tag, pair in self.crossings.items():
            if tag in self.open:
                headline = f"{self.findings.word}s disagree about which collective comes next"
                return _crossed(headline, *pair, self.findings.word)
        return None

    def check_complete(self) -> None:
        """Once all nodes have returned: raise if some left out a call that another made."""
        if cause := self.unresolved():
            raise Disagreement(cause)
        who = self.findings.word
        for call, ranks in self.open.values():
            absent, name = min(set(call.group).difference(ranks)), _named(call.tag)
            times = f"called it only {call.tag.number} of {call.tag.number + 1} times"
            deed = times if call.tag.number else "never did"
            raise Disagreement(
                f"every {who} must call {name}\n  {place(*call.line)}: {who} {call.rank} called "
                f"{name}\n  {who} {absent} returned, and {deed}"
            )

    def order_warning(self) -> str | None:
        """At the end of a run: describe a crossing that has done no harm here."""
        if self.first_crossing is None or self.unresolved():
            return None
        who = self.findings.word
        headline = f"{who}s call collectives in different orders, which real MPI forbids"
        return _crossed(headline, *self.first_crossing, who)
