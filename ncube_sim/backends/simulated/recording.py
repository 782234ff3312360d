"""Recording what one processor does, as its part of a trace."""

from typing import Any

from ncube_sim.backends.simulated.line_log import LineLog
from ncube_sim.node.core import Core
from ncube_sim.node.counting import Counts, by_name
from ncube_sim.node.messaging.messages import Message
from ncube_sim.node.view import View
from ncube_sim.trace.events import Event, new_event
from ncube_sim.trace.forwarding import interleave
from ncube_sim.trace.noise import MEASURED_TAG

# Work that a CPU is doing: its kind, start, message, counts and instructions.
Work = tuple[str, int, Message | None, Counts | None, float]


class Recorder:
    """A traced processor tells its recorder of all that happens. Its spans follow one another."""

    def __init__(self, core: Core, line_log: LineLog) -> None:
        self._core, self._line_log = core, line_log
        self._number = +core.rank  # unary plus turns HOST into the plain -1 that a trace has
        self._spans: list[Event] = []
        self._forwards: list[Event] = []  # these and the phases overlap the spans
        self._phases: list[Event] = []
        self._work: Work | None = None  # the latest that has begun
        self.is_measured = False  # is the work that begins next a measured computation?
        self._suspended_in = ""  # the label at which it was last suspended

    def begin(
        self, kind: str, message: Message | None, counts: Counts | None, instructions: float
    ) -> None:
        """The CPU starts some work."""
        self._work = kind, self._core.clock_ps(), message, counts, instructions

    def end(self) -> None:
        """That work is done."""
        assert self._work is not None
        self._add(*self._work)
        self.is_measured = False

    def waited(self, cause: Message | None, kind: str = "wait") -> None:
        """It has done nothing since its last span."""
        self._add(kind, self._last_end_ps, cause)

    def suspended(self, program: Any) -> None:
        """Its program has just been suspended."""
        core, self._suspended_in = self._core, self._label()
        self._line_log.note(self._number, core.clock_ps(), program, core.call_stack)

    def sends(self, message: Message, number: int) -> None:
        """The program is sending a message, which is the run's `number`-th."""
        message.trace_fields = str(message.tag), message.nbytes, number, None
        self._line_log.note_send(number, self._core.call_stack)

    def acknowledges(self, message: Message, receipt: Message, number: int) -> None:
        """It sends a receipt, perhaps while it waits for another message or has returned."""
        receipt.trace_fields = str(receipt.tag), receipt.nbytes, number, None
        self._answer(message, "send", receipt)

    def clears(self, message: Message) -> None:
        """It lets the bytes of a long message leave."""
        self._answer(message, "clear", message)

    def _answer(self, cause: Message, kind: str, message: Message) -> None:
        now = self._core.clock_ps()
        if self._last_end_ps < now:
            self.waited(*((cause, "wait") if self._core.awaited else (None, "idle")))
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
        return [*(interleave(spans, self._forwards) if self._forwards else spans), *self._phases]

    @property
    def _last_end_ps(self) -> int:
        return self._spans[-1].end_ps if self._spans else 0

    def _label(self) -> str:
        """The present phase. A script has no phases, so its spans carry their line instead."""
        if (stack := self._core.call_stack) is not None:
            return self._line_log.name_of(stack.line())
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
