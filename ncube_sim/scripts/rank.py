"""One rank of a script: a greenlet that hands each MPI call to its node as a coroutine."""

import inspect
import threading
import traceback
from collections.abc import Awaitable, Callable
from functools import wraps
from time import perf_counter_ns, process_time_ns, thread_time_ns
from typing import Any, ParamSpec, TypeVar

from greenlet import GreenletExit, getcurrent, greenlet

from ncube_sim.backends.runs import Halt
from ncube_sim.errors import ProgramError
from ncube_sim.node.mistakes import NOT_SIMULATED, OUTSIDE_MPI, Mistake
from ncube_sim.node.node import Node
from ncube_sim.process.heap import give_back_free_memory
from ncube_sim.process.process import Processes, SomeLocal
from ncube_sim.source import source_lines
from ncube_sim.source.source_lines import Frames, Line

Value = TypeVar("Value")
Arguments = ParamSpec("Arguments")

_LONG_NS = 1_000_000  # a computation that may have touched many pages of memory
_EXAMINED = 4  # calls from each line, since looking at all would slow a right program down
_SLOW_SECONDS = 60  # how long a rank that `check` makes slow pauses after each call
_LOOKS = 1000  # a script that reads a clock so often without a call is waiting for it to advance


class _Current:
    """The rank whose process is in place, and the thread that runs the ranks."""

    rank: "Rank | None" = None
    thread = 0


class Rank(greenlet):  # type: ignore[misc]
    """The script runs in this greenlet, and the simulator in its parent.

    It is also a local of its own process, which makes it the rank that `current` gives.
    """

    def __init__(
        self,
        node: Node,
        processes: Processes,
        body: Callable[[], Any],
        end: Line,
        launch: dict[Any, Any],
    ) -> None:
        super().__init__(body)
        self.node, self.processes, self.process = node, processes, processes.switch()
        self.end = end  # the script's last line
        self.launch = launch  # what the launcher and the computer know, for all ranks
        self.at_exit: list[Callable[[], Any]] = []
        self.importing = False  # is it inside a library's import?
        self._locals: dict[str, Any] = {}
        self._cpu_ns = thread_time_ns
        self._is_fresh = self.node._computation != "none"  # has it not yet computed for long?
        self.refusal: ProgramError | None = None  # raised on another thread
        self.state: dict[str, Any] = {}  # that of the MPI library, by name
        self.tasks: list[Any] = []  # non-blocking collectives under way
        self.notes: list[str] = []
        self.measuring = node._computation != "none"
        self.in_library = False  # while this is true, CPU time is not charged to the script
        self.since = 0  # this computer's CPU clock when charging last began, in nanoseconds
        self.measured_ns = 0  # CPU time that has been measured, and not yet given to the node
        self.stopped = False
        self.outside_mpi = ""  # "before MPI.Init" or "after MPI.Finalize", while that is so
        self._looks, self._has_fast_clock = 0, "fast-clock" in node._conditions
        self._last_frames: Frames = []
        self._examined: dict[Line, int] = {}  # how many more of its calls are examined

    @property
    def computer(self) -> int:
        """The number of its node, if ranks share nodes. Otherwise all seem to be on one."""
        ranks = self.node.machine.ranks_per_node
        return self.node.rank // ranks if ranks > 1 else 0

    def enter(self) -> None:
        """Become the current rank."""
        _Current.rank, _Current.thread = self, threading.get_ident()

    def leave(self) -> None:
        """Stop being the current rank."""
        _Current.rank = None

    async def run_script(self) -> Any:
        """Run the script to its end, and carry out each of its calls."""
        node, tracing = self.node, self.node._is_traced()
        node._call_stack, node._notes, node._names_its_requests = self, self.notes, True
        is_slow = f"slow@{node.rank}" in node._conditions
        step: Any = None
        try:
            self._freshen()
            if is_slow:
                await node.compute(seconds=_SLOW_SECONDS)
            self.processes.switch()
            step = self.switch()
            while True:
                if self.refusal:
                    raise Halt(self.refusal)
                if tracing:
                    node._phases.label(source_lines.place(*self.line()))
                if self.measured_ns:
                    spent, self.measured_ns = self.measured_ns, 0
                    if spent > _LONG_NS:
                        self._is_fresh, self.launch["heap"] = False, True
                    await node._charge(spent)
                if self.dead:
                    return step
                try:
                    result, resume = await step, self.switch
                except Exception as error:
                    result, resume = error, self.throw
                if is_slow:
                    await node.compute(seconds=_SLOW_SECONDS)
                if self._is_fresh:
                    self._freshen()
                self.processes.switch()
                step = resume(result)
        except BaseException:
            self._stop()
            raise
        finally:
            if inspect.iscoroutine(step):
                step.close()

    def _freshen(self) -> None:
        """Until its first long computation, a rank may not reuse memory that others have freed."""
        if self._is_fresh and self.launch.pop("heap", False):
            give_back_free_memory()

    def local(self, name: str, make: Callable[[], SomeLocal]) -> SomeLocal:
        """The rank's local of that name, which it gets when it first needs it."""
        if name not in self._locals:
            self._locals[name] = self.process.add(make())
        return self._locals[name]  # type: ignore[no-any-return]

    def charge_threads(self) -> None:
        """From now on, measure the CPU time of all threads. That clock is slower to read."""
        paused = self.pause()
        self._cpu_ns = process_time_ns
        if paused:
            self.resume()

    def _stop(self) -> None:
        """The run has failed. The script's `finally` blocks run, but can no longer communicate."""
        self.stopped, self._last_frames = True, self.frames()
        if self:
            self.processes.switch()
            self.throw(GreenletExit)

    def wait(self, step: Awaitable[Value]) -> Value:
        """Called by the script: have the node carry out `step`, and return its result."""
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

    def examines(self, line: Line) -> bool:
        """Should this call be searched for mistakes? Outside `check`, only a line's first are."""
        left = self._examined[line] = self._examined.get(line, _EXAMINED + 1) - 1
        return left > 0 or self.node._checked_run

    def report(self, mistake: Mistake, cause: str, line: Line | None = None) -> None:
        """Report a mistake of this rank, at the present line or at `line`."""
        line = line or self.line()
        where = source_lines.place(*line)
        self.report_story(mistake, line, f"{where}: rank {self.node.rank} {cause}")

    def report_story(self, mistake: Mistake, line: Line, story: str) -> None:
        """Give `check` a finding. Any other run warns, once for each line on all ranks together."""
        self.node._fault(mistake, line, story)
        warned = self.launch.setdefault("warned", set())
        if not self.node._checked_run and (mistake, line) not in warned:
            warned.add((mistake, line))
            self.notes.append(mistake.explained(story))

    def not_simulated(self, cause: str) -> None:
        """Tell `check` that a failure from here on is ours, and no fault of the script."""
        line = self.line()
        self.node._fault(NOT_SIMULATED, line, f"{source_lines.place(*line)}: {cause}")

    def charged(self, function: Callable[..., Value], *arguments: Any) -> Value:
        """Work that the library does for the script, and that a real one would do too."""
        if not self.measuring:
            return function(*arguments)
        start = perf_counter_ns()  # cheaper to read than the CPU clock
        value = function(*arguments)
        self.measured_ns += perf_counter_ns() - start
        return value

    def uncharged(self, function: Callable[..., Value], *arguments: Any) -> Value:
        """Work that a real run would not count as the script's computation, such as an import."""
        paused = self.pause()
        try:
            return function(*arguments)
        finally:
            if paused:
                self.resume()

    def pause(self) -> bool:
        """Stop charging the script. False if that had been done already."""
        if self.in_library:
            return False
        self.in_library = True
        if self.measuring:
            self.measured_ns += max(0, self._cpu_ns() - self.since - self.node._clock_cost_ns)
        return True

    def resume(self) -> None:
        """Charge the script again."""
        self.in_library = False
        if self.measuring:
            self.since = self._cpu_ns()

    def now(self) -> float:
        """Simulated seconds, with the computation since the last call."""
        if self.pause():
            self.resume()
        return self.node.now + self.node._seconds_of(self.measured_ns)

    def read_clock(self) -> float:
        """As `now`. If computing is free, a loop that waits for the clock is charged as polling."""
        self._looks += 1
        if self._looks > _LOOKS and not (self.measuring or self.importing) and getcurrent() is self:
            looks = self._looks
            self.wait(self.node.compute(seconds=self.node.machine.t_poll * _LOOKS))
            self._looks = looks
        self.node._observe("clock")
        return 1000 * self.now() + 123_456.789 if self._has_fast_clock else self.now()

    def sleep(self, seconds: float) -> None:
        """As `time.sleep`, in simulated time."""
        if seconds < 0:
            raise ValueError("sleep length must be non-negative")
        if getcurrent() is not self:
            _refuse_thread("sleep")
        if self.importing:  # another rank must not see the module half made
            return
        self.uncharged(self.wait, self.node.compute(seconds=seconds))

    def frames(self) -> Frames:
        """Where the script is, outermost first."""
        if self.stopped or not self.gr_frame:
            return self._last_frames
        return list(traceback.walk_stack(self.gr_frame))[::-1]

    def line(self) -> Line:
        """The script's line that made the present call, or its last line once it has ended."""
        if self.dead:
            return self.end
        return source_lines.line_outside(self.gr_frame or inspect.currentframe())


def current() -> Rank:
    """The rank whose code is running."""
    if (rank := _Current.rank) is None:
        raise RuntimeError("this mpi4py exists only while ncube-sim runs a script")
    if rank.processes.running == rank.node.rank or threading.get_ident() != _Current.thread:
        return rank
    rank.processes.switch()  # a collective has gone on, while another rank's process was in place
    return current()


def running() -> Rank | None:
    """The rank whose code is running, or None on another thread and outside a run."""
    return _Current.rank if threading.get_ident() == _Current.thread else None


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
            if rank.outside_mpi:
                rank.report(OUTSIDE_MPI, f"calls MPI {rank.outside_mpi}")
            return function(*arguments, **named)
        except RuntimeError as error:
            owner: Any = arguments[0] if arguments else None
            if hasattr(error, "error_code") and hasattr(type(owner), "Call_errhandler"):
                owner.Call_errhandler(error.error_code)
            raise
        finally:
            rank.resume()

    return entered


def _refuse_thread(name: str) -> None:
    """An exception in a thread is only printed, so the rank also raises it at its next call."""
    where = source_lines.place(*source_lines.line_outside(inspect.currentframe()))
    cause = f"{name} was called from another thread or an op; MPI calls from several threads"
    rank = current()
    error = ProgramError(f"{where}: rank {rank.node.rank}: {cause} are not simulated")
    rank.refusal = error
    rank.node._fault(NOT_SIMULATED, ("", 0), str(error))
    raise error
