"""A trace as a list of actions for each processor."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ncube_sim.trace.events import Event, MessageFacts, Trace
from ncube_sim.trace.lines import Lines

# The instants that show that a receive has been posted by now, and all that end a wait.
_POSTS = ("post", "answer", "clear")
_ENDS_OF_WAITS = ("wait", "recv", "answer", "clear", "done")


class Action(NamedTuple):
    """One thing that a program did: "compute", "poll", "send", "post", "wait", "recv" or "done"."""

    kind: str
    event: Event  # it gives the message, the phase and the counts
    line: int | None
    length_ps: int = 0  # of a computation


Actions = dict[int, list[Action]]  # by processor


@dataclass
class Recording:
    """What a replay needs of a trace. Messages are known by their numbers in it."""

    trace: Trace
    lines: Lines  # with the trace's sources, and those that changes have added
    facts: MessageFacts
    actions: Actions
    receipts: dict[int | None, Event]  # the send of each message's receipt, if it has one
    long: set[int | None]
    awaited: set[int | None]  # the long messages whose senders wait for them
    unlocked_by: dict[int | None, int | None]  # for a request of a lock, the unlock before it

    def __post_init__(self) -> None:
        self.answered = {receipt.message: number for number, receipt in self.receipts.items()}


def is_access(event: Event) -> bool:
    """Does the message go to a window, which answers it without any receive?"""
    return (event.tag or "").startswith("<window>")


def recording_of(trace: Trace) -> Recording:
    """Take a whole trace apart."""
    receipts: dict[int | None, Event] = {}
    instants: dict[str, set[int | None]] = {"clear": set(), "done": set()}
    unlocked_by, actions = {}, {}
    for node, lane in trace.lanes().items():
        unlock = None
        for index, span in enumerate(lane):
            if span.kind in instants:
                instants[span.kind].add(span.message)
            elif span.kind == "answer" and index + 1 < len(lane):
                receipt = receipts[span.message] = lane[index + 1]
                unlock = span.message if receipt.tag == "<Unlock>" else unlock
                if receipt.tag == "<Lock>":
                    unlocked_by[span.message] = unlock
        actions[node] = list(_actions(trace, lane))
    lines, facts = trace.lines.without_times(), trace.facts or MessageFacts()
    long, awaited = instants["clear"], instants["done"]
    return Recording(trace, lines, facts, actions, receipts, long, awaited, unlocked_by)


def _actions(trace: Trace, lane: list[Event]) -> Iterator[Action]:
    spans = _whole_spans(trace, lane)
    for index, action in enumerate(spans):
        kind, event = action.kind, action.event
        if kind in _POSTS:
            if not is_access(event):
                yield action._replace(kind="post")
        elif kind == "wait":  # only a probe, or a wait for any request, leaves the message there
            if event.message is not None and not _ends_wait(spans[index + 1 : index + 2], event):
                yield action
        elif kind == "send":
            if not index or spans[index - 1].kind != "answer":
                yield action
        elif kind != "idle":
            yield action


def _ends_wait(following: Sequence[Action], wait: Event) -> bool:
    return any(e.kind in _ENDS_OF_WAITS and e.event.message == wait.message for e in following)


def _whole_spans(trace: Trace, lane: list[Event]) -> list[Action]:
    """Join the pieces into which forwarding has cut a span. Forwarding itself is no action."""
    whole: list[Action] = []
    was_forwarding = False
    for span in lane:
        if span.kind != "forward":
            line, length = trace.line_of(span), span.end_ps - span.start_ps
            if was_forwarding and whole and _continues(whole[-1], span, line):
                before = whole.pop()
                line, length = before.line if line is None else line, before.length_ps + length
            whole.append(Action(span.kind, span, line, length))
        was_forwarding = span.kind == "forward"
    return whole


def _continues(before: Action, span: Event, line: int | None) -> bool:
    """Only the last piece of a computation has its counts."""
    is_same = (before.kind, before.event.message) == (span.kind, span.message)
    if span.message is not None:
        return is_same
    return is_same and not before.event.operations and line in (before.line, None)
