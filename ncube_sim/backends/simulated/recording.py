"""Recording what one processor does, as its part of a trace."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ncube_sim.backends.simulated.line_log import LineLog
from ncube_sim.node.core import Core
from ncube_sim.node.counting import Counts, by_name
from ncube_sim.node.messaging.endpoint import Posted
from ncube_sim.node.messaging.messages import Collective, Message
from ncube_sim.node.view import View
from ncube_sim.source.source_lines import Line
from ncube_sim.trace.events import Event, MessageFacts, new_event
from ncube_sim.trace.forwarding import interleave
from ncube_sim.trace.noise import MEASURED_TAG

# Work that a CPU is doing: its kind, start, message, counts and instructions.
Work = tuple[str, int, Message | None, Counts | None, float]


class Stretch(NamedTuple):
    """A span of measured computing, and the stacks that its program was found at meanwhile."""

    span: Event
    samples: Sequence[tuple[Line, ...]]


class Recorder:
    """A traced processor tells its recorder of all that happens. Its spans follow one another."""

    def __init__(self, core: Core, line_log: LineLog, facts: MessageFacts) -> None:
        self._core, self._line_log, self._facts = core, line_log, facts
        self._number = +core.rank  # unary plus turns HOST into the plain -1 that a trace has
        self._spans: list[Event] = []
        self._forwards: list[Event] = []  # these and the phases overlap the spans
        self._phases: list[Event] = []
        self._work: Work | None = None  # the latest that has begun
        self.is_measured = False  # is the work that begins next a measured computation?
        self.samples: list[tuple[Line, ...]] = []  # of its program, since it was last charged
        self.stretches: list[Stretch] = []
        self._open_posts: dict[Posted, tuple[int, int]] = {}  # the spans before each, and its time
        self._posts: dict[int, list[Event]] = {}  # by the number of spans before them
        self._suspended_in = ""  # the label at which it was last suspended

    def begin(
        self, kind: str, message: Message | None, counts: Counts | None, instructions: float
    ) -> None:
        """The CPU starts some work."""
        self._work = kind, self._core.clock_ps(), message, counts, instructions
        if kind == "recv" and message and not message.recv_ps:
            log = self._line_log
            log.note_message(log.lines.of_receives, message.trace_fields[2], self._core)

    def end(self) -> None:
        """That work is done."""
        assert self._work is not None
        self._add(*self._work)
        if self.is_measured:
            self.stretches.append(Stretch(self._spans[-1], self.samples or ()))
            self.is_measured, self.samples = False, []

    def waited(self, cause: Message | None, kind: str = "wait") -> None:
        """It has done nothing since its last span."""
        self._add(kind, self._last_end_ps, cause)

    def suspended(self, program: Any) -> None:
        """Its program has just been suspended."""
        self._suspended_in = self._label()
        self._line_log.note(self._core, program)

    def sends(self, message: Message, number: int) -> None:
        """The program is sending a message, which is the run's `number`-th."""
        message.trace_fields = str(message.tag), message.nbytes, number, None
        self._line_log.note_message(self._line_log.lines.of_sends, number, self._core)
        self._facts.calls.append(message.tag.number if type(message.tag) is Collective else -1)
        if message.factor != 1:
            self._facts.factors[number] = message.factor

    def posts(self, request: Posted) -> None:
        """The program has posted a receive, which no message has matched yet."""
        self._open_posts[request] = len(self._spans), self._core.clock_ps()

    def matches(self, request: Posted, message: Message) -> None:
        """When a receive was posted counts only for a message whose sender waits for that."""
        if (post := self._open_posts.pop(request, None)) and message.receipt:
            fields: Any = self._number, post[1], post[1], "", *_about("post", message)
            self._posts.setdefault(post[0], []).append(Event("post", *fields))

    def completes(self, completion: Message) -> None:
        """The program learns that its long message has arrived."""
        self._add("done", self._core.clock_ps(), completion)

    def acknowledges(self, message: Message, receipt: Message, number: int) -> None:
        """It sends a receipt, perhaps while it waits for another message or has returned."""
        receipt.trace_fields = str(receipt.tag), receipt.nbytes, number, None
        self._facts.calls.append(-1)
        self._answer(message, "answer")
        self._add("send", self._core.clock_ps(), receipt)

    def clears(self, message: Message) -> None:
        """It lets the bytes of a long message leave."""
        self._answer(message, "clear")

    def _answer(self, message: Message, kind: str) -> None:
        now = self._core.clock_ps()
        if self._last_end_ps < now:
            self.waited(*((message, "wait") if self._core.awaited else (None, "idle")))
        self._add(kind, now, message)

    def forwards(self, message: Message, start_ps: int, end_ps: int) -> None:
        """It will pass on another node's message."""
        fields: Any = self._number, start_ps, end_ps, "", message.dest, *message.trace_fields
        self._forwards.append(Event("forward", *fields))

    def phase_ended(self, name: str, start_ps: int) -> None:
        """The program leaves a phase."""
        self._phases.append(Event("phase", self._number, start_ps, self._core.clock_ps(), name))

    def events(self, view: View, end_ps: int, failed: bool) -> list[Event]:
        """All its events, in a run that ended at `end_ps` with the processor as `view` shows it."""
        spans, last = self._spans, self._last_span(view, end_ps, failed)
        if last.kind != "idle" or last.start_ps < end_ps:
            spans = [*spans, last]
        if self._posts:
            spans = [e for i, span in enumerate(spans) for e in (*self._posts.get(i, ()), span)]
        return [*(interleave(spans, self._forwards) if self._forwards else spans), *self._phases]

    @property
    def _last_end_ps(self) -> int:
        return self._spans[-1].end_ps if self._spans else 0

    def _label(self) -> str:
        """The present phase. A script has no phases, so its spans carry their line instead."""
        if self._core.call_stack is not None:
            return self._line_log.name_of(self._core)
        return self._core.phases.current

    def _add(
        self,
        kind: str,
        start_ps: int,
        message: Message | None,
        counts: Counts | None = None,
        instructions: float = 0,
    ) -> None:
        fields = kind, self._number, start_ps, self._core.clock_ps(), self._label()
        if message is None:
            tag = MEASURED_TAG if self.is_measured and kind == "compute" else None
            about = None, tag, None, None, by_name(counts, instructions) or None
        else:
            about = _about(kind, message)
        self._spans.append(new_event(Event, fields + about))

    def _last_span(self, view: View, end_ps: int, failed: bool) -> Event:
        """What the processor did from its last finished span until the end of the run."""
        label = view.phase
        if self._core.call_stack is not None:
            label = self._suspended_in if view.finished_ps is None else self._label()
        fields = self._number, self._last_end_ps, end_ps, label
        if failed or view.finished_ps is not None:
            return Event("failed" if failed else "idle", *fields)
        if view.awaited is None:
            message = self._work[2] if self._work else None
            about: Any = _about(view.activity, message) if message else ()
            return Event(view.activity, *fields, *about)
        source, tag = view.awaited
        peer = None if source is None else +source
        return Event("blocked", *fields, peer, None if tag is None else str(tag))


def _about(kind: str, message: Message) -> Any:
    """The fields of an event that describe its message."""
    return +(message.dest if kind == "send" else message.source), *message.trace_fields
