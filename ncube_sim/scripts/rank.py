"""One rank of a script.

A script makes blocking calls, while the simulator runs coroutines. So the script runs in a
greenlet. Each MPI call hands a coroutine, its *step*, to `Rank.wait`. That switches to
`Rank.run_script`, the node's coroutine, which carries out the step and switches back.

All ranks share one Python process. Before a rank's script goes on, `processes.switch()` puts that
rank's own modules, streams and so on in place, and calls `Rank.enter`.
"""

import inspect
import threading
import traceback
from collections.abc import Awaitable, Callable
from functools import partial, wraps
from types import ModuleType
from typing import Any, NoReturn, ParamSpec, TypeVar

from greenlet import GreenletExit, getcurrent, greenlet

from ncube_sim.backends.runs import Halt
from ncube_sim.errors import ProgramError
from ncube_sim.node.core import Core
from ncube_sim.node.findings import NO_LINE
from ncube_sim.node.mistakes import NOT_SIMULATED, OUTSIDE_MPI
from ncube_sim.process.process import Entries
from ncube_sim.scripts.reporting import Reporter
from ncube_sim.scripts.state import Job, MpiState, PythonState
from ncube_sim.scripts.stretches import Stretches
from ncube_sim.source.source_lines import Frames, Line, line_with_caller, lines_outside, place

Value = TypeVar("Value")
Arguments = ParamSpec("Arguments")


class _Current:
    """The rank whose process is in place, and the thread that runs the ranks."""

    rank: "Rank | None" = None
    thread = 0


class Rank(greenlet):  # type: ignore[misc]
    """The greenlet in which one rank runs `body`. The simulator runs in its parent."""

    def __init__(self, core: Core, job: Job, body: Callable[[], Any]) -> None:
        super().__init__(body)
        self.core, self.job, self.process = core, job, job.processes.switch()
        self.python, self.mpi, self.reporter = PythonState(), MpiState(), Reporter(core)
        self.is_stopped = False  # has the run failed?
        self._frames_at_stop: Frames = []
        self._lines: tuple[Line, ...] = ()  # of the present step, once they have been asked for
        core.call_stack = self

    async def run_script(self) -> Any:
        """Run the script to its end, and carry out each of its steps."""
        stretches, processes = Stretches(self.core, self.job.heap), self.job.processes
        step: Any = None
        go_on, outcome = self.switch, ()  # how the script goes on, and with what
        try:
            while True:
                if pause := stretches.before():  # `check` may slow this rank down
                    await pause
                processes.switch()
                step = go_on(*outcome)
                if refusal := Job.running and Job.running[0].refusal:
                    raise Halt(refusal)
                if pause := stretches.after():  # the time that the script has computed
                    await pause
                if self.dead:
                    return step  # it is what `body` has returned
                try:
                    # The script empties this list, so that nothing here keeps a message alive.
                    go_on, outcome = self.switch, ([await step],)  # type: ignore[assignment]
                except Exception as error:
                    go_on, outcome = self.throw, (error,)  # type: ignore[assignment]
        except BaseException:
            self._stop()
            raise
        finally:
            if inspect.iscoroutine(step):
                step.close()

    def wait(self, step: Awaitable[Value]) -> Value:
        """Called by the script: have the node carry out `step`, and return its result."""
        if self.is_stopped and inspect.iscoroutine(step):
            step.close()
        self.python.clock_reads, self._lines = 0, ()
        return self.parent.switch(step).pop()  # type: ignore[no-any-return]

    def halt(self, cause: str, status: int = 1) -> None:
        """End the whole run here, past any handler of the script's."""

        async def halting() -> None:
            error = ProgramError(f"{place(*self.line())}: rank {self.core.rank}: {cause}")
            error.status = status
            raise Halt(error)

        self.wait(halting())

    def _stop(self) -> None:
        """The run has failed. The script's `finally` blocks run, but can no longer communicate."""
        self._frames_at_stop, self.is_stopped = self.frames(), True
        if self:  # a greenlet is true from its start until its end
            self.job.processes.switch()
            self.throw(GreenletExit)

    def frames(self) -> Frames:
        """Where the script is, outermost first."""
        if self.is_stopped or not self.gr_frame:
            return self._frames_at_stop
        return list(traceback.walk_stack(self.gr_frame))[::-1]

    def line(self) -> Line:
        """The script's line that made the present call, or its last line if it is not running."""
        frame = self.gr_frame or inspect.currentframe()
        return line_with_caller(frame, self.python.registered_at) if self else self.job.last_line

    def lines(self) -> tuple[Line, ...]:
        """The line of the present call and those that have led to it, innermost first."""
        if self.gr_frame:
            self._lines = self._lines or lines_outside(self.gr_frame)
            return self._lines or (self.job.last_line,)
        return (lines_outside(inspect.currentframe()) if self else ()) or (self.job.last_line,)

    def enter(self) -> None:
        """Become the current rank."""
        _Current.rank, _Current.thread = self, threading.get_ident()

    def leave(self) -> None:
        """Stop being the current rank."""
        _Current.rank = None


def current() -> Rank:
    """The rank whose code is running, also if one of its threads asks."""
    if (rank := _Current.rank) is None:
        raise RuntimeError("this mpi4py exists only while ncube-sim runs a script")
    if rank.job.processes.running == rank.core.rank or threading.get_ident() != _Current.thread:
        return rank
    rank.job.processes.switch()  # a step has gone on, while another rank's process was in place
    return current()


def running() -> Rank | None:
    """The rank whose code is running, or None on another thread and outside a run."""
    return _Current.rank if threading.get_ident() == _Current.thread else None


def own_entry(table: dict[str, Any], name: str) -> None:
    """The running rank is about to change an entry of a shared dict. Keep that change its own."""
    if (rank := running()) is not None:
        rank.process.once(id(table), partial(Entries, table)).include(name)


class OwnAttributes:
    """All ranks share such an object, but what one of them assigns to it is its own."""

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("__"):
            own_entry(vars(self), name)
        super().__setattr__(name, value)


class SharedModule(OwnAttributes, ModuleType):
    """A module like that."""


def call(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """Decorate an MPI call that may communicate. Its own work is not charged to the script."""

    @wraps(function)
    def entered(*arguments: Arguments.args, **named: Arguments.kwargs) -> Value:
        rank = getcurrent()
        if type(rank) is not Rank:
            refuse_thread(function.__name__.lstrip("_").removesuffix("_object"))
        stopwatch = rank.core.stopwatch
        if not stopwatch.stop():  # another MPI call has made this one
            return function(*arguments, **named)
        try:
            if rank.mpi.outside_mpi:
                rank.reporter.report(OUTSIDE_MPI, f"calls MPI {rank.mpi.outside_mpi}")
            value = function(*arguments, **named)
            if rank.mpi.freed_receives:
                rank.mpi.freed_receives = [each for each in rank.mpi.freed_receives if not each()]
            return value
        except RuntimeError as error:
            owner: Any = arguments[0] if arguments else None
            if hasattr(error, "error_code") and hasattr(type(owner), "Call_errhandler"):
                owner.Call_errhandler(error.error_code)
            raise
        finally:
            stopwatch.start()

    return entered


def refuse_thread(name: str) -> NoReturn:
    """An exception in a thread is only printed, so the ranks' own thread must end the run."""
    where, jobs = place(*line_with_caller(inspect.currentframe())), Job.running
    if not jobs:
        raise SystemExit  # the run is over
    cause = f"{name} was called from another thread or an op; MPI calls from several threads"
    error = ProgramError(f"{where}: {cause} are not simulated; call it in the main thread")
    jobs[-1].processes.findings.report(NOT_SIMULATED, NO_LINE, str(error))
    jobs[-1].refusal = jobs[-1].refusal or error
    if threading.get_ident() == _Current.thread:
        raise error
    jobs[-1].wake_up()
    raise SystemExit  # which ends a thread without a traceback
