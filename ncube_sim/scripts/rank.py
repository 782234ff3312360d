"""One rank of a script: a greenlet that hands each MPI call to its node as a coroutine."""

import inspect
import threading
import traceback
from collections.abc import Awaitable, Callable
from functools import wraps
from time import perf_counter_ns, thread_time_ns
from typing import Any, ParamSpec, Protocol, TypeVar

from greenlet import GreenletExit, getcurrent, greenlet

from ncube_sim.backends.runs import Halt
from ncube_sim.errors import ProgramError
from ncube_sim.node.node import Node
from ncube_sim.source import source_lines
from ncube_sim.source.source_lines import Frames, Line

Value = TypeVar("Value")
Arguments = ParamSpec("Arguments")

_PATIENCE = 1000  # looks at a clock that stands still, after which a script is taken to spin on it


class Process(Protocol):
    """What a real process would have to itself."""

    def enter(self) -> None:
        """Put it in place."""

    def leave(self) -> None:
        """Keep it, and take it away."""


class Turn:
    """The rank whose state is in place, and the thread that runs the ranks."""

    rank: "Rank | None" = None
    thread = 0


class Rank(greenlet):  # type: ignore[misc]
    """The script runs in this greenlet, and the simulator in its parent."""

    def __init__(self, node: Node, body: Callable[[], Any]) -> None:
        super().__init__(body)
        self.node = node
        self.process: Process
        self.state: dict[str, Any] = {}  # that of the MPI library, by name
        self.tasks: list[Any] = []  # non-blocking collectives under way
        self.notes: list[str] = []
        self.measuring = node._computation != "none"
        self.in_library = False  # then its CPU time is not the script's
        self.since = self.owed = 0  # nanoseconds of this computer's CPU
        self.stopped = False
        self._looks = 0
        self._last_frames: Frames = []

    async def play(self) -> Any:
        """Run the script to its end, and carry out each of its calls."""
        node, tracing = self.node, self.node._is_traced()
        node._host_guest(self)
        step: Any = None
        try:
            self.activate()
            self.since = thread_time_ns()
            step = self.switch()
            while True:
                if "refusal" in self.state:
                    raise Halt(self.state["refusal"])
                if tracing and not self.dead:
                    node._phases.label(source_lines.place(*self.line()))
                if self.owed:
                    owed, self.owed = self.owed, 0
                    await node._charge(owed)
                if self.dead:
                    return step
                try:
                    result, resume = await step, self.switch
                except Exception as error:
                    result, resume = error, self.throw
                if Turn.rank is not self:
                    self.activate()
                step = resume(result)
        except BaseException:
            self._stop()
            raise
        finally:
            if inspect.iscoroutine(step):
                step.close()

    def _stop(self) -> None:
        """The run has failed. The script's `finally` blocks run, but can no longer communicate."""
        self.stopped, self._last_frames = True, self.frames()
        if self:
            self.activate()
            self.throw(GreenletExit)

    def activate(self) -> None:
        """Put this rank's modules, arguments and standard streams in place."""
        if Turn.rank is not self:
            if Turn.rank is not None:
                Turn.rank.process.leave()
            Turn.rank = self
            self.process.enter()

    def wait(self, step: Awaitable[Value]) -> Value:
        """From the script: have the node do something."""
        if self.stopped and inspect.iscoroutine(step):
            step.close()
        self._looks = 0
        return self.parent.switch(step)  # type: ignore[no-any-return]

    def halt(self, cause: str, status: int = 1) -> None:
        """End the whole run here, past any handler of the script's."""

        async def halting() -> None:
            who = f"{source_lines.place(*self.line())}: rank {self.node.rank}"
            error = ProgramError(f"{who}: {cause}")
            error.status = status
            raise Halt(error)

        self.wait(halting())

    def warn(self, cause: str) -> None:
        """Add to the run's warnings, once for each line."""
        note = f"{source_lines.place(*self.line())}: {cause}"
        self.notes += [note] * (note not in self.notes)

    def charged(self, function: Callable[..., Value], *arguments: Any) -> Value:
        """Work that the library does for the script, and that a real one would do too."""
        if not self.measuring:
            return function(*arguments)
        start = perf_counter_ns()  # cheaper to read than the CPU clock
        value = function(*arguments)
        self.owed += perf_counter_ns() - start
        return value

    def pause(self) -> bool:
        """Stop charging the script. False if that had been done already."""
        if self.in_library:
            return False
        self.in_library = True
        if self.measuring:
            self.owed += max(0, thread_time_ns() - self.since - self.node._clock_cost_ns)
        return True

    def resume(self) -> None:
        """Charge the script again."""
        self.in_library = False
        if self.measuring:
            self.since = thread_time_ns()

    def now(self) -> float:
        """Simulated seconds, with the computation since the last call."""
        if self.pause():
            self.resume()
        return self.node.now + self.node._seconds_of(self.owed)

    def read_clock(self) -> float:
        """As `now`. Where computing is free, a loop that waits for the clock pays for polls."""
        self._looks += 1
        if self._looks > _PATIENCE and not self.measuring and getcurrent() is self:
            looks = self._looks
            self.wait(self.node.compute(seconds=self.node.machine.t_poll * _PATIENCE))
            self._looks = looks
        return self.now()

    def frames(self) -> Frames:
        """Where the script is, outermost first."""
        if self.stopped or not self.gr_frame:
            return self._last_frames
        return list(traceback.walk_stack(self.gr_frame))[::-1]

    def line(self) -> Line:
        """The script's line that made the present call."""
        return source_lines.line_outside(self.gr_frame or inspect.currentframe())


def current() -> Rank:
    """The rank whose code is running."""
    if Turn.rank is None:
        raise RuntimeError("this mpi4py exists only while ncube-sim runs a script")
    return Turn.rank


def running() -> Rank | None:
    """The same, but None on another thread or outside a run."""
    return Turn.rank if threading.get_ident() == Turn.thread else None


def call(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """An MPI call that may communicate. Its own work is not charged to the script."""

    @wraps(function)
    def entered(*arguments: Arguments.args, **named: Arguments.kwargs) -> Value:
        rank = getcurrent()
        if type(rank) is not Rank:
            _refuse_thread(function.__name__)
        if not rank.pause():
            return function(*arguments, **named)
        try:
            return function(*arguments, **named)
        finally:
            rank.resume()

    return entered


def _refuse_thread(name: str) -> None:
    """A thread's exception would only be printed, so the rank ends the run at its next step."""
    where = source_lines.place(*source_lines.line_outside(inspect.currentframe()))
    cause = f"{name} was called from another thread or an op; MPI calls from several threads"
    rank = current()
    error = ProgramError(f"{where}: rank {rank.node.rank}: {cause} are not simulated")
    rank.state["refusal"] = error
    raise error
