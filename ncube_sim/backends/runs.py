"""What every back end shares: the controls of a run, how a program starts, and the result."""

import inspect
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Coroutine, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ncube_sim.display import Displayed
from ncube_sim.errors import ProgramError
from ncube_sim.inputs import values
from ncube_sim.node.collectives.reductions import NAMED
from ncube_sim.node.compute import Compute
from ncube_sim.node.core import RunContext
from ncube_sim.node.messaging.payloads import size_of
from ncube_sim.node.node import Node
from ncube_sim.process.process import Kind, Processes
from ncube_sim.source import source_lines
from ncube_sim.trace.events import PICOSECONDS, Trace
from ncube_sim.trace.noise import Noise

THREAD_VARIABLES = {"OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"}

# A run changes state of the whole process, such as its working folder, so threads take turns.
ONE_AT_A_TIME = threading.RLock()

Main = Callable[..., Coroutine[Any, Any, Any]]


@dataclass(frozen=True)
class Run(Displayed):
    """What `simulate` gives. Lists are by rank, times are seconds, and sizes are bytes.

    Attributes:
        values: What each rank returned.
        host_value: What the host's coroutine returned.
        time: When the last coroutine returned.
        finish_times: When each rank returned.
        messages: How many messages were sent.
        bytes: Their total size.
        events: How many sends, computations and polls there were.
        peak_memory: The most memory that each rank used. For a script whose memory was not
            measured, it counts only the messages that waited.
        fits_memory: Whether all of those were within the machine's `memory`, or None for such a
            script.
        noise: How much of `time` could be noise in the measuring of computation.
        computation: How computing was charged: "counted", "measured" or "none".
        metrics: The figures that the ranks gave to `report`.
        warnings: What looked wrong. `simulate` also issues each as a `SimulationWarning`.
        trace: The `Trace`, if one was asked for.
    """

    values: list[Any]
    time: float
    messages: int
    bytes: int
    events: int = field(default=0, repr=False)
    host_value: Any = None
    finish_times: list[float] = field(default_factory=list, repr=False)
    peak_memory: list[int] = field(default_factory=list, repr=False)
    fits_memory: bool | None = True
    metrics: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    trace: Trace | None = field(default=None, repr=False)
    computation: str = field(default="counted", repr=False)  # or "measured", or "none" was charged
    _printed: Sequence[tuple[int | None, str]] = field(default=(), repr=False, compare=False)
    _hints: Sequence[str] = field(default=(), repr=False, compare=False)
    noise: float = field(default=0.0, repr=False)
    _noise: Noise | None = field(default=None, repr=False, compare=False)


def printed_in(run: Run) -> Sequence[tuple[int | None, str]]:
    """What the run has printed, if that was kept. Each piece comes with its rank."""
    return run._printed


def noise_of(run: Run) -> Noise | None:
    """By how much the run's measured computing may be too long, and what to do about that."""
    return run._noise


def with_noise(run: Run, noise: Noise, most_seconds: float) -> Run:
    """The run with that noise, which cannot be more than `most_seconds` of its time."""
    seconds = min(most_seconds, noise.most_ps(run.time * PICOSECONDS) / PICOSECONDS)
    trace = run.trace and replace(run.trace, noise=noise)
    return replace(run, noise=seconds, _noise=noise, trace=trace)


def hints_of(run: Run) -> Sequence[str]:
    """What may be to blame, if the run's answer is wrong."""
    return run._hints


@dataclass(frozen=True)
class Controls:
    """How a run is made: whether it is traced, when it is stopped, and its nodes' random seed."""

    trace: bool = False
    max_time: float | None = None
    max_events: int | None = None
    seed: int = 1
    compute: str | None = None  # one of `Compute`; by default, as suits the program
    steering: Callable[[], Any] | None = None  # gives the `Steering` of a simulated run
    max_polls: int | None = None
    keep_output: bool = False  # in the `Run`
    locals: Sequence[Kind] = ()  # further state that each rank has to itself
    random_states: Mapping[str, Any] = field(default_factory=dict)  # that every rank starts from
    as_mpi: bool = False  # do a coroutine's collectives have long messages, as a script's do?
    metrics: Mapping[str, str] | None = None  # patterns for numbers that the program prints
    measure_memory: bool | None = None
    processor: Callable[..., Any] | None = None  # makes each rank's `Processor`, if it is special
    started_at_ns: int | None = None  # see `RunContext`

    def __post_init__(self) -> None:
        if self.compute is not None:
            values.choice(self.compute, "compute", tuple(Compute))
        if self.max_time is not None:
            object.__setattr__(self, "max_time", values.seconds(self.max_time, "max_time"))
        if self.max_events is not None:
            object.__setattr__(self, "max_events", values.integer(self.max_events, "max_events", 1))


class ProcessProgram(ABC):
    """A node program that stands for a whole process, as an mpi4py script does.

    It measures its own CPU time, and that includes its pickling.
    """

    rank_bytes: int  # the least of this computer's memory that one rank takes
    files: tuple[Path, ...]  # its source files

    @abstractmethod
    def untimed(self, work: Callable[[], None]) -> None:
        """Do some work that the rank which is running is not charged for."""

    @abstractmethod
    def prepared(self, processes: Processes, run: RunContext) -> AbstractContextManager[None]:
        """Put in place what the program needs during one run."""


class Halt(BaseException):
    """Carries an error out of a program, past any `except Exception` of its own."""

    def __init__(self, error: ProgramError) -> None:
        self.error = error


def launch(main: Main, node: Node, *share: Any) -> Coroutine[Any, Any, Any]:
    """The coroutine of one processor, with its input accounted."""
    name, where = getattr(main, "__name__", "main"), source_lines.definition(main)
    prefix = f"{where}: " if where else ""
    if inspect.iscoroutine(main):
        main.close()
        raise ProgramError(f"pass the function itself, {name}, not the result of calling it")
    try:
        node.hold("input", size_of(share))
        program = main(node, *share)
    except Exception as error:
        if inspect.iscoroutinefunction(main):
            call = f"{name}(node, share)" if share else f"{name}(node)"
            raise ProgramError(f"{prefix}{name} cannot be called as {call}: {error}") from error
        program = None
    if not inspect.iscoroutine(program):
        yields = inspect.isgenerator(program) or inspect.isasyncgen(program)
        hint = ", and use `await` in place of `yield`" if yields else ""
        raise ProgramError(f"{prefix}{name} is not a coroutine; define it with `async def`{hint}")
    return program


async def measured(node: Node, program: Coroutine[Any, Any, Any]) -> Any:
    """The program, with all its computation measured."""
    async with node.measure():
        return await program


def largest_metrics(reports: Iterable[Mapping[str, float]]) -> dict[str, float]:
    """The largest value that any processor reported under each name."""
    largest: dict[str, float] = {}
    for report in reports:
        for name, value in report.items():
            largest[name] = NAMED["max"](value, largest.get(name, value))
    return largest
