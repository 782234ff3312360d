"""`Node`: everything that a program sees of the machine."""

import inspect
import math
from abc import abstractmethod
from collections.abc import Awaitable, Mapping
from functools import lru_cache
from time import thread_time_ns
from typing import Any, Protocol

from ncube_sim.errors import unknown
from ncube_sim.machine.parameters import Machine, Operation
from ncube_sim.node.groups import Group
from ncube_sim.node.measuring import Measurement, clock_cost_ns
from ncube_sim.node.members import everyone
from ncube_sim.node.messaging.endpoint import NO_ITEMS, Endpoint
from ncube_sim.node.messaging.messages import HOST, Message, Tag
from ncube_sim.node.messaging.payloads import FIXED_SIZE, IMMUTABLE, byte_count, size_of, snapshot
from ncube_sim.node.phases import Phase, Phases
from ncube_sim.node.view import View
from ncube_sim.source.source_lines import Frames, Line, users_line
from ncube_sim.trace.events import INSTRUCTION, PICOSECONDS

Counts = Mapping[Operation, float] | Mapping[str, float]


MEASURED = "measured_computation_s"  # the metric that marks a run as not repeatable


class Guest(Protocol):
    """A program that runs beside its node's coroutine, as a script does."""

    notes: list[str]

    def frames(self) -> Frames:
        """Where it is."""

    def line(self) -> Line:
        """The line of its present call."""


class Node(Group, Endpoint):
    """One processor. `rank` is its number (`HOST` on the host), `size` is p, `dim` is log p.

    Whatever can take simulated time is awaited; nothing else is.
    """

    def __init__(self, rank: int, size: int, has_host: bool, machine: Machine) -> None:
        Endpoint.__init__(self)
        self.rank, self.size, self.machine = rank, size, machine
        self._members, self._has_host = everyone(size), has_host
        self._calls: dict[str, int] = {}  # of collectives: in each group, and of each name there
        self._instruction_ps = _instruction_ps(
            machine.mips, machine.host_speed if rank is HOST else 1
        )
        self._phases = Phases()
        self._holdings: dict[str, int] = NO_ITEMS
        self._metrics: dict[str, float] = NO_ITEMS
        self._computation: str | None = None  # as the run was asked: "measured" or "none"
        self._watch_since: int | None = None  # this computer's CPU clock, while it is measured
        self._guest: Guest | None = None

    def __init_subclass__(cls) -> None:
        """Python's own errors name an object's class and a method's; a user knows only `Node`."""
        cls.__name__ = "Node"
        for name in dir(cls):
            if not name.startswith("_") and inspect.isfunction(method := getattr(cls, name)):
                method.__qualname__ = inspect.unwrap(method).__qualname__ = f"Node.{name}"

    def __repr__(self) -> str:
        return f"<Node {self.rank!r} of {self.size}>"

    @property
    def now(self) -> float:
        """Seconds since the run began."""
        return self._clock() / PICOSECONDS

    @property
    def _node(self) -> "Node":
        return self

    # These four do as a group's do, with a shorter way for the commonest arguments.

    def neighbor(self, dimension: int) -> int:
        """The rank that differs from this one in bit `dimension`."""
        if 0 <= dimension < 21 and 0 <= (other := self.rank ^ 1 << dimension) < self.size:
            return other
        return super().neighbor(dimension)

    async def send(self, payload: Any, dest: int, tag: Tag = 0, nbytes: int | None = None) -> None:
        """Send a copy of `payload` to `dest`, without waiting for it to be received."""
        message = self._plain_message(payload, dest, tag, nbytes)
        if message is None:
            await super().send(payload, dest, tag, nbytes)
        elif pause := self._transmit(message):
            await pause

    async def recv(self, source: int | None = None, tag: Tag | None = None) -> Any:
        """The payload of the earliest arrival from `source` with `tag`. None matches any."""
        if (
            type(source) is int
            and 0 <= source < self.size
            and (type(tag) is int or type(tag) is str or tag is None)
            and self._watch_since is None
        ):
            if pause := self._fetch(source, tag):
                await pause
            message, self._handed = self._handed, None  # `_fetched`, without the call
            return message.payload
        return await super().recv(source, tag)

    async def sendrecv(
        self,
        payload: Any,
        dest: int,
        source: int | None = None,
        tag: Tag = 0,
        nbytes: int | None = None,
    ) -> Any:
        """Send to `dest`, then receive with the same tag from `source` (by default, `dest`)."""
        peer = dest if source is None else source
        plain = type(peer) is int and 0 <= peer < self.size and not self._unbuffered
        if not (plain and (message := self._plain_message(payload, dest, tag, nbytes))):
            return await super().sendrecv(payload, dest, source, tag, nbytes)
        if pause := self._exchange(message, peer, tag):
            await pause
        return self._fetched().payload

    def _plain_message(
        self, payload: Any, dest: int, tag: Tag, nbytes: int | None
    ) -> Message | None:
        if (
            type(dest) is int
            and 0 <= dest < self.size
            and (type(tag) is int or type(tag) is str)
            and self._watch_since is None
        ):
            if nbytes is None:
                nbytes = FIXED_SIZE.get(type(payload)) or size_of(payload)
            elif type(nbytes) is not int or nbytes < 0:
                nbytes = byte_count(nbytes)
            if type(payload) not in IMMUTABLE:
                payload = snapshot(payload)
            return Message(self.rank, dest, tag, payload, nbytes)
        return None

    async def compute(
        self, counts: Counts | None = None, *, seconds: float = 0, instructions: float = 0
    ) -> None:
        """Keep the CPU busy for some counted operations, instructions, seconds, or their sum."""
        if type(instructions) is not int or instructions < 0:
            instructions = _amount(instructions, "instructions")
        total = instructions if counts is None else instructions + self._instructions(counts)
        duration = total * self._instruction_ps
        if type(seconds) is float and 0.0 <= seconds < math.inf:
            duration += seconds * PICOSECONDS
        elif type(seconds) is not int or seconds:
            duration += _amount(seconds, "seconds") * PICOSECONDS
        if self._watch_since is None:  # else the work is being measured, and would count twice
            await self._compute(round(duration), counts, instructions)

    def measure(self) -> Measurement:
        """`async with`: charge the CPU time that the block takes, in place of any `compute`."""
        return Measurement(self, users_line())

    def phase(self, name: str) -> Phase:
        """Label a stretch of the trace. A phase inside another is called `outer/inner`."""
        return Phase(self._phases, name, users_line(), self._clock, self._end_phase)

    def hold(self, name: str, nbytes: int) -> None:
        """Account `nbytes` of this node's memory to `name`, until that name is held again."""
        if type(nbytes) is not int or nbytes < 0:
            nbytes = byte_count(nbytes)
        if change := nbytes - self._holdings.get(name, 0):
            self._holdings = self._holdings or {}
            self._holdings[name] = nbytes
            self._used_bytes += change
            if self._used_bytes > self._peak_bytes:
                self._peak_bytes = self._used_bytes

    def report(self, **metrics: float) -> None:
        """Publish figures such as `rounds=12`. The run keeps the largest over the nodes."""
        self._metrics = self._metrics or {}
        for name, value in metrics.items():
            self._metrics[name] = int(value) if hasattr(value, "__index__") else float(value)

    def _view(self) -> View:
        """The node's state, for a back end to add its own part to."""
        return View(
            self.rank,
            self._phases.current,
            self._awaited and self._awaited[:2],
            list(self._mailbox) if self._mailbox.queues else (),
            bool(self._unreleased or self._posted),
            self._peak_bytes,
            self._metrics,
            self._phases.warnings() + (self._guest.notes if self._guest is not None else []),
            self._guest.frames() if self._guest is not None else [],
            claimed=self._unreleased,
        )

    def _line(self) -> Line:
        return self._guest.line() if self._guest is not None else users_line()

    def _host_guest(self, guest: Guest) -> None:
        self._guest = guest

    def _is_traced(self) -> bool:
        return False

    @property
    def _clock_cost_ns(self) -> int:
        return clock_cost_ns()

    def _start_watch(self) -> bool:
        """False if it is running already, or if nothing is to be measured."""
        if self._watch_since is not None or self._computation == "none":
            return False
        self._watch_since = thread_time_ns()
        return True

    def _stop_watch(self) -> int:
        """Nanoseconds since it was started."""
        now, since, self._watch_since = thread_time_ns(), self._watch_since, None
        return max(0, now - (since or now) - self._clock_cost_ns)

    def _seconds_of(self, cpu_ns: int) -> float:
        """How long this processor takes for so much of this computer's time."""
        speed = self.machine.host_speed if self.rank is HOST else 1
        return cpu_ns * 1e-9 * self.machine.slowdown / speed

    def _charge(self, cpu_ns: int) -> Awaitable[None]:
        seconds = self._seconds_of(cpu_ns)
        self._metrics = self._metrics or {}
        self._metrics[MEASURED] = self._metrics.get(MEASURED, 0) + seconds
        return self._compute(round(seconds * PICOSECONDS), None, 0)

    def _instructions(self, counts: Counts) -> float:
        if not hasattr(counts, "items"):
            raise TypeError(
                f"say what {counts!r} measures: compute(seconds=...), "
                "compute(instructions=...) or compute({operation: count})"
            )
        costs, total = self.machine.costs, 0.0
        for operation, count in counts.items():
            if type(count) is not int or count < 0:
                count = _amount(count, getattr(operation, "name", str(operation)))
            if isinstance(operation, Operation):
                total += count * costs.get(operation.name, operation.instructions)
            elif operation in costs:
                total += count * costs[operation]
            else:
                raise ValueError(
                    f"give the machine a cost for it, or count an Operation({operation!r}, "
                    f"instructions=...): {unknown('operation', operation, costs)}"
                )
        return total

    @abstractmethod
    def _compute(
        self, duration_ps: int, counts: Counts | None, instructions: float
    ) -> Awaitable[None]:
        """Spend the time."""

    @abstractmethod
    def _clock(self) -> int:
        """Picoseconds since the run began."""

    def _end_phase(self, name: str, start_ps: int) -> None:
        """A back end that traces records the phase here."""


@lru_cache  # so that nodes share the number
def _instruction_ps(mips: float, speed: float) -> float:
    return 1e6 / mips / speed


def by_name(counts: Counts | None, instructions: float) -> dict[str, float]:
    """The counts of a `compute`, as a trace holds them."""
    named: dict[str, float] = {INSTRUCTION: instructions} if instructions else {}
    for operation, count in counts.items() if counts else ():
        name = operation.name if isinstance(operation, Operation) else operation
        named[name] = named.get(name, 0) + _amount(count, name)
    return named


def _amount(value: Any, name: str) -> float:
    if type(value) is not int and type(value) is not float:
        if isinstance(value, str) or not hasattr(value, "__float__"):
            raise TypeError(f"{name} must be a number, not {value!r}")
        value = int(value) if hasattr(value, "__index__") else float(value)
    if not 0 <= value < math.inf:
        problem = "negative" if value < 0 else "infinite" if value > 0 else "NaN"
        raise ValueError(f"cannot compute for a time that is {problem} ({name} = {value})")
    return value  # type: ignore[no-any-return]
