"""The inner interface of a node: what a back end implements, and what our other folders may use.

A program sees only `Node`, which checks its arguments and then calls its core.
"""

import math
from abc import abstractmethod
from collections.abc import Awaitable, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from ncube_sim.machine.algorithm_choice import AlgorithmChoice
from ncube_sim.machine.parameters import Machine
from ncube_sim.node.checking import Conditions, Observed
from ncube_sim.node.collectives.agreement import Call, Claim
from ncube_sim.node.compute import Compute, ComputeTimes
from ncube_sim.node.counting import Counts, amount, instructions_of
from ncube_sim.node.findings import Findings
from ncube_sim.node.messaging.endpoint import DONE, NO_ITEMS, Endpoint, Posted, Waiting
from ncube_sim.node.messaging.messages import HOST, Collective, Message, Pattern
from ncube_sim.node.mistakes import OPEN_REQUEST
from ncube_sim.node.phases import Phases
from ncube_sim.node.stopwatch import Stopwatch
from ncube_sim.node.view import View
from ncube_sim.source.source_lines import Frames, Line, place, users_line
from ncube_sim.trace.events import PICOSECONDS, processor_name

MEASURED = "measured_computation_s"  # the metric that marks a run as not repeatable


class CallStack(Protocol):
    """Says where a program is, if it does not run in its node's coroutine. A script has one."""

    def frames(self) -> Frames:
        """The program's frames, outermost first."""

    def line(self) -> Line:
        """The line of its present call."""

    def lines(self) -> tuple[Line, ...]:
        """That line and the lines that have led to it."""


@dataclass
class RunContext:
    """What all nodes of one run have in common."""

    machine: Machine
    p: int
    has_host: bool
    seed: int
    compute: Compute | None
    findings: Findings = field(default_factory=Findings)
    conditions: Conditions = field(default_factory=Conditions)
    observed: Observed | None = None  # only a run of `check` has this
    started_at_ns: int | None = None  # the date, if several runs of a script must do the same work
    eager_limit: int | None = None  # if larger messages are `Long`
    is_alone: bool = False  # do its ranks run one after another, on recorded messages?

    def __post_init__(self) -> None:
        machine = self.machine
        self.compute_times = ComputeTimes(machine, self.conditions.slow_ranks)
        self.algorithms = AlgorithmChoice(machine)
        self.instruction_ps = 1e6 / machine.mips
        self.host_instruction_ps = self.instruction_ps / machine.host_speed


class Core(Endpoint):
    """One rank's end of the network, with its clock, its CPU and its memory."""

    is_recorded = True  # unless a script has called `MPI.Pcontrol(0)`
    all_awaited: Sequence[Posted] = ()  # while the program waits for all of some requests

    def __init__(self, rank: int, run: RunContext) -> None:
        super().__init__(rank)
        self.run, self.machine = run, run.machine
        self.phases = Phases()
        self._instruction_ps = run.host_instruction_ps if rank is HOST else run.instruction_ps
        self.stopwatch = Stopwatch(run.compute != Compute.NONE)
        self.call_stack: CallStack | None = None
        self.holdings: dict[str, int] = NO_ITEMS  # the bytes that it holds, by the program's names
        self.metrics: dict[str, float] = NO_ITEMS
        # Each request that the program has not completed, with the line that started it.
        self.open_requests: dict[Any, Line] = NO_ITEMS
        # How many collectives it has called in each group: in all (None), and of each name.
        self.collective_counts: dict[tuple[str, str | None], int] = {}
        self.next_claims: tuple[Claim, ...] = ()  # about the collective that is about to begin

    @property
    def now(self) -> float:
        """Seconds since the run began."""
        return self.clock_ps() / PICOSECONDS

    def line(self) -> Line:
        """The program's line that made the present call."""
        return self.call_stack.line() if self.call_stack is not None else users_line()

    def hold(self, name: str, nbytes: int) -> None:
        """Count some memory as in use, until the same name is held again."""
        if change := nbytes - self.holdings.get(name, 0):
            self.holdings = self.holdings or {}
            self.holdings[name] = nbytes
            self.used_bytes += change
            if self.used_bytes > self.peak_bytes:
                self.peak_bytes = self.used_bytes

    def compute(
        self, counts: Counts | None = None, seconds: float = 0, instructions: float = 0
    ) -> Awaitable[None]:
        """Spend the time of counted work, unless the stopwatch is measuring that same work."""
        if type(instructions) is not int or instructions < 0:
            instructions = amount(instructions, "instructions")
        counted = 0 if counts is None else instructions_of(counts, self.machine.costs)
        duration = (instructions + counted) * self._instruction_ps
        if type(seconds) is float and 0.0 <= seconds < math.inf:
            duration += seconds * PICOSECONDS
        elif type(seconds) is not int or seconds:
            duration += amount(seconds, "seconds") * PICOSECONDS
        if self.stopwatch.is_running:
            return DONE
        return self.spend(round(duration), counts, instructions)

    def charge_measured(self) -> Awaitable[None]:
        """Spend the time that the stopwatch has measured."""
        seconds = self.run.compute_times.seconds(self.rank, self.stopwatch.take_ns())
        self.metrics = self.metrics or {}
        self.metrics[MEASURED] = self.metrics.get(MEASURED, 0) + seconds
        return self.spend(round(seconds * PICOSECONDS))

    def open_request(self, request: object, line: Line) -> None:
        """The program has started an operation. It is open until `close_request` is called."""
        if self.open_requests is NO_ITEMS:
            self.open_requests = {}
        self.open_requests[request] = line

    def close_request(self, request: object) -> None:
        """The program has completed an operation, or has given it up."""
        if request in self.open_requests:
            del self.open_requests[request]

    def report_open_requests(self) -> None:
        """The program has ended. Report each line that started something which is still open."""
        who = f"{processor_name(self.rank, self.run.findings.word)} starts a receive"
        if self.call_stack is not None:
            who = f"rank {self.rank} starts an operation"
        for line in self.open_requests.values():
            story = f"{place(*line)}: {who}, and never completes it"
            self.run.findings.report(OPEN_REQUEST, line, story)

    def view(self) -> View:
        """The node's state, for a back end to add its own part to."""
        return View(
            self.rank,
            self.phases.current,
            self.awaited and self.awaited[:2],
            tuple(self.mailbox),
            self.call_stack is None and self.has_open_receives(),
            self.peak_bytes,
            self.metrics,
            self.call_stack.frames() if self.call_stack is not None else [],
            claimed=self.unreleased,
            all_awaited=self.awaited_patterns(),
            needs_all=bool(self.all_awaited),
            word=self.run.findings.word,
        )

    def awaited_patterns(self) -> list[Pattern]:
        """The source and tag of each message that the blocked program waits for."""
        if self.awaited is None:
            return []
        requests = () if isinstance(self.awaited[2], Waiting) else self.awaited[2]
        unmatched = (each for each in (*requests, *self.all_awaited) if not each.is_ready())
        patterns = [self.awaited[:2], *(each.pattern for each in unmatched if each.pattern)]
        return list(dict.fromkeys(patterns))

    @abstractmethod
    def clock_ps(self) -> int:
        """Picoseconds since the run began."""

    @abstractmethod
    def spend(
        self, duration_ps: int, counts: Counts | None = None, instructions: float = 0
    ) -> Awaitable[None]:
        """Keep the CPU busy. The counts and instructions say what it does, for a trace."""

    @abstractmethod
    def announce(self, call: Call, claims: Sequence[Claim]) -> None:
        """Have the call of a collective compared with the other nodes'."""

    def common_size(self, tag: Collective, own: int | None) -> int | None:
        """The size by which all ranks choose a collective's algorithm. Real MPI needs no choice."""
        return 0

    def sent_at(self, message: Message) -> Line | None:
        """The line that sent the message which is being received. Only `check` knows it."""
        return None

    def end_phase(self, name: str, start_ps: int) -> None:
        """A back end that traces records the phase here."""
