"""`Node`: everything that a program sees of the machine."""

import inspect
import math
from abc import abstractmethod
from collections.abc import Awaitable, Callable, Mapping, Sequence
from functools import lru_cache
from time import thread_time_ns
from typing import TYPE_CHECKING, Any, Protocol, TypeVar

from ncube_sim.errors import unknown
from ncube_sim.machine.parameters import Machine, Operation
from ncube_sim.node.groups import Group
from ncube_sim.node.measuring import Measurement, clock_cost_ns
from ncube_sim.node.members import everyone
from ncube_sim.node.messaging.endpoint import NO_ITEMS, Endpoint
from ncube_sim.node.messaging.messages import HOST
from ncube_sim.node.messaging.payloads import byte_count
from ncube_sim.node.phases import Phase, Phases
from ncube_sim.node.view import View
from ncube_sim.source.source_lines import Frames, Line, users_line
from ncube_sim.trace.events import INSTRUCTION, PICOSECONDS

if TYPE_CHECKING:
    import numpy

Counts = Mapping[Operation, float] | Mapping[str, float]
Value = TypeVar("Value")

MEASURED = "measured_computation_s"  # the metric that marks a run as not repeatable


class CallStack(Protocol):
    """Says where a program is, if it does not run in its node's coroutine. A script has one."""

    def frames(self) -> Frames:
        """The program's frames, outermost first."""

    def line(self) -> Line:
        """The line of its present call."""


class Node(Group, Endpoint):
    """What a coroutine is given: one rank of the run, with its messages and its CPU.

    Every call that can take simulated time is awaited, and no other call is.

    Attributes:
        rank: Its number, from 0 to p - 1. On the host it is `HOST`.
        size: The number of ranks, p.
        machine: The `Machine` that it runs on.
    """

    _names_its_requests = False  # does the program itself warn of those that it leaves open?
    _notes: Sequence[str] = ()  # warnings about the program, apart from those about its phases
    _hints: Sequence[str] = ()  # what may be to blame, if the answer turns out to be wrong

    def __init__(self, rank: int, size: int, has_host: bool, machine: Machine, seed: int) -> None:
        Endpoint.__init__(self)
        self._node, self.rank, self.size, self.machine = self, rank, size, machine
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
        self._call_stack: CallStack | None = None
        self._seed = seed
        self._rng: numpy.random.Generator | None = None

    def __init_subclass__(cls) -> None:
        """Make Python's own errors say `Node`, and not the name of a back end's class."""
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
    def rng(self) -> "numpy.random.Generator":
        """This node's own NumPy generator. Its numbers follow from the run's seed and the rank."""
        if self._rng is None:
            import numpy

            self._rng = numpy.random.default_rng([self._seed, self.rank + 1])  # the host is -1
        return self._rng

    async def compute(
        self, counts: Counts | None = None, *, seconds: float = 0, instructions: float = 0
    ) -> None:
        """Keep the CPU busy for the sum of the three arguments.

        Args:
            counts: How often each `Operation` was done. A name from the machine's `costs` can stand
                for an operation.
            seconds: A time.
            instructions: A number of instructions, which the machine's `mips` turns into a time.

        Examples:
            >>> from ncube_sim import simulate
            >>> simulate(lambda node: node.compute(instructions=500), p=1, machine="textbook").time
            0.0005
        """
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
        """Charge the real CPU time of a block, as in `async with node.measure():`.

        Returns:
            An asynchronous context manager. Calls of `compute` within it are ignored.
        """
        return Measurement(self, users_line())

    def phase(self, name: str) -> Phase:
        """Label a part of the trace, as in `with node.phase("merge"):`.

        Args:
            name: The label. A phase inside another is called `outer/inner`.

        Returns:
            A context manager.
        """
        return Phase(self._phases, name, users_line(), self._clock, self._end_phase)

    def hold(self, name: str, nbytes: int) -> None:
        """Count some memory as in use, until the same name is held again.

        Args:
            name: What the memory is for.
            nbytes: Its size. 0 frees it.
        """
        if type(nbytes) is not int or nbytes < 0:
            nbytes = byte_count(nbytes)
        if change := nbytes - self._holdings.get(name, 0):
            self._holdings = self._holdings or {}
            self._holdings[name] = nbytes
            self._used_bytes += change
            if self._used_bytes > self._peak_bytes:
                self._peak_bytes = self._used_bytes

    def report(self, **metrics: float) -> None:
        """Publish figures, as in `node.report(rounds=12)`. The run keeps the largest of all ranks.

        Args:
            metrics: Numbers by name. A name that ends in `_s` is a time.
        """
        self._metrics = self._metrics or {}
        for name, value in metrics.items():
            self._metrics[name] = int(value) if hasattr(value, "__index__") else float(value)

    def _view(self) -> View:
        """The node's state, for a back end to add its own part to."""
        return View(
            self.rank,
            self._phases.current,
            self._awaited and self._awaited[:2],
            tuple(self._mailbox),
            bool(self._unreleased or self._posted) and not self._names_its_requests,
            self._peak_bytes,
            self._metrics,
            [*self._phases.warnings(), *self._notes],
            self._call_stack.frames() if self._call_stack is not None else [],
            claimed=self._unreleased,
        )

    def _line(self) -> Line:
        return self._call_stack.line() if self._call_stack is not None else users_line()

    def _is_traced(self) -> bool:
        return False

    @property
    def _clock_cost_ns(self) -> int:
        return clock_cost_ns()

    def _start_watch(self) -> bool:
        """Start measuring CPU time. False if that has begun already, or is switched off."""
        if self._watch_since is not None or self._computation == "none":
            return False
        self._watch_since = thread_time_ns()
        return True

    def _stop_watch(self) -> int:
        """Stop measuring, and return the nanoseconds since the start."""
        now, since, self._watch_since = thread_time_ns(), self._watch_since, None
        return max(0, now - (since or now) - self._clock_cost_ns)

    async def _untimed(self, call: Callable[..., Awaitable[Value]], *arguments: Any) -> Value:
        """Charge the CPU time measured so far, make the call, and then go on measuring."""
        await self._charge(self._stop_watch())
        try:
            return await call(*arguments)
        finally:
            self._start_watch()

    def _seconds_of(self, cpu_ns: int) -> float:
        """The simulated seconds that correspond to this much CPU time on this computer."""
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
