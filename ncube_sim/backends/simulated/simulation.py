"""`simulate`: run a program on every node of a simulated machine."""

import gc
import inspect
import os
import threading
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any, cast

from ncube_sim.backends import diagnosis
from ncube_sim.backends.runs import (
    THREAD_VARIABLES,
    Controls,
    Halt,
    Main,
    Run,
    largest_metrics,
    launch,
    measured,
)
from ncube_sim.backends.simulated import recording
from ncube_sim.backends.simulated.event_queue import EventQueue
from ncube_sim.backends.simulated.line_log import LineLog
from ncube_sim.backends.simulated.network import Network
from ncube_sim.backends.simulated.orders import Steering
from ncube_sim.backends.simulated.processor import Crash, OutOfEvents, Processor, Shared
from ncube_sim.backends.simulated.steered import Steered
from ncube_sim.backends.simulated.watchdog import INTERRUPT, Watchdog, check_room
from ncube_sim.errors import (
    Deadlock,
    InputError,
    Interrupted,
    LimitReached,
    ProgramError,
    SimulationWarning,
    noting_warnings,
)
from ncube_sim.inputs import values
from ncube_sim.machine.parameters import Machine
from ncube_sim.machine.presets import DEFAULT_MACHINE, MachineLike, load_machine
from ncube_sim.node.collectives.agreement import Disagreement, Ledger
from ncube_sim.node.messaging.messages import HOST
from ncube_sim.node.node import MEASURED
from ncube_sim.node.view import View
from ncube_sim.source import awaits, source_lines
from ncube_sim.source.source_lines import Frames
from ncube_sim.trace.events import PICOSECONDS, Trace, processor_name

if TYPE_CHECKING:
    from ncube_sim.backends.random_streams import Streams

_ONE_AT_A_TIME = threading.RLock()  # a run changes the warning filters and the collector


def simulate(
    main: Main,
    p: int,
    machine: MachineLike = DEFAULT_MACHINE,
    *,
    inputs: Sequence[Any] | None = None,
    host: Main | None = None,
    trace: bool = False,
    max_time: float | None = None,
    max_events: int | None = None,
    seed: int | None = None,
    compute: str | None = None,
) -> Run:
    """Run `main(node)` on each of p nodes, or `main(node, inputs[rank])` if `inputs` are given.

    `host(node)` runs on the host. A wrong program raises `ProgramError`.
    """
    from ncube_sim.backends.random_streams import callers_seed  # NumPy loads late

    seed = callers_seed() if seed is None else values.integer(seed, "seed", low=0)
    controls = Controls(trace, max_time, max_events, seed, compute)
    with noting_warnings():
        run = execute(main, values.node_count(p), load_machine(machine), inputs, host, controls)
    for warning in run.warnings:
        warnings.warn(warning, SimulationWarning, stacklevel=2)
    return run


def execute(
    main: Main,
    p: int,
    machine: Machine,
    inputs: Sequence[Any] | None,
    host: Main | None,
    controls: Controls,
) -> Run:
    """As `simulate`, with arguments already checked, and warnings left in the `Run`."""
    from ncube_sim.backends.random_streams import streams_for

    if inputs is not None and len(inputs) != p:
        raise InputError(f"there must be one input for each of the {p} nodes, not {len(inputs)}")
    check_room(p)
    if hasattr(main, "_around") and (machine.pickle_alpha or machine.pickle_t_c):
        machine = machine.replace(pickle_alpha=0, pickle_t_c=0)  # a script's own is measured
    with (
        _ONE_AT_A_TIME,
        _fewer_collections(controls.trace),
        streams_for([main, host], controls.seed) as streams,
        _surroundings(main, controls),
    ):
        simulation = _Simulation(p, machine, host is not None, controls, streams)
        with awaits.watching(Processor._resume, simulation.forgot_await):
            try:
                with simulation.watchdog.watching():
                    run = simulation.run(main, inputs, host)
            except ProgramError as error:
                if simulation.watchdog.reason == INTERRUPT:
                    raise Interrupted(error) from None
                raise
            finally:
                simulation.close()
    if simulation.watchdog.reason == INTERRUPT:
        raise KeyboardInterrupt
    return run


@contextmanager
def _surroundings(main: Main, controls: Controls) -> Iterator[None]:
    """What a script needs in place, and one thread for libraries whose time is measured."""
    around = getattr(main, "_around", None)
    with ExitStack() as stack:
        if controls.compute == "measured" or around:
            from threadpoolctl import threadpool_limits

            for name in THREAD_VARIABLES - os.environ.keys():  # for those that load later
                os.environ[name] = "1"
                stack.callback(os.environ.pop, name)
            stack.enter_context(threadpool_limits(1))
        if around:
            stack.enter_context(around(controls))
        yield


@contextmanager
def _fewer_collections(tracing: bool) -> Iterator[None]:
    """With thousands of live coroutines, the default thresholds spend half the run collecting."""
    thresholds = gc.get_threshold()
    gc.set_threshold(1_000_000 if tracing else 200_000, 50, 100)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


class _Simulation:
    def __init__(
        self, p: int, machine: Machine, has_host: bool, controls: Controls, streams: "Streams"
    ) -> None:
        self.queue = EventQueue()
        self.controls = controls
        network = Network(self.queue, machine, p, [] if controls.trace else None)
        events = self.events = controls.max_events or 2**60
        self.shared = Shared(
            self.queue,
            network,
            machine,
            p,
            has_host,
            controls.trace,
            events,
            streams,
            Ledger(),
            controls.compute,
            LineLog(),
        )
        ranks = [*range(p), *([HOST] if has_host else [])]
        self.steering: Steering | None = controls.steering and controls.steering()
        make = partial(Steered, steering=self.steering) if self.steering else Processor
        self.processors = network.stations = [make(rank, self.shared) for rank in ranks]
        self.forgotten: tuple[int | None, str] | None = None
        self.programs: list[Main | None] = []
        self.closed = False
        self.watchdog = Watchdog(self.shared)

    def run(self, main: Main, inputs: Sequence[Any] | None, host: Main | None) -> Run:
        self.programs = [main, host]
        for each in self.processors:
            if host is not None and each.rank is HOST:
                program = launch(host, each)
            else:
                program = launch(main, each, *(() if inputs is None else (inputs[each.rank],)))
            whole = self.controls.compute == "measured" and not hasattr(main, "_around")
            each._start(measured(each, program) if whole else program)
        try:
            self.advance()
        except Crash as crash:
            raise self.crashed(crash) from crash.error
        if self.steering:
            self.conclude(self.steering)
        views = self.views()
        self.check_awaits((each.rank, each.value, []) for each in views)
        if self.shared.unfinished:
            raise self.stuck(views)
        try:
            self.shared.ledger.check_complete()
        except Disagreement as error:
            raise self.failure(error) from None
        return self.result(views)

    def advance(self) -> None:
        limit = self.controls.max_time
        self.queue.run(None if limit is None else round(limit * PICOSECONDS))
        while self.steering and self.shared.unfinished and self.steering.go_on(self.steered):
            self.queue.run()
        if not self.shared.unfinished:
            self.queue.run()  # only unreceived messages can be left

    @property
    def steered(self) -> list[Steered]:
        return cast(list[Steered], self.processors)

    def conclude(self, steering: Steering) -> None:
        """Check that the run went as it was steered, and note what it has left behind."""
        if not self.queue.due:
            steering.check_fit(self.steered, not self.shared.unfinished)
        if not self.shared.unfinished:
            for each in self.steered:
                each._note_leftovers()
            if not self.shared.ledger.unresolved() and "order" in self.shared.ledger.doubts:
                steering.faults["collective", ("", 0), "order"] = self.shared.ledger.doubts["order"]

    def views(self) -> list[View]:
        return [each._view() for each in self.processors]

    def when(self) -> str:
        return f"t = {values.format_time(self.queue.now / PICOSECONDS)}"

    def who(self, rank: int | None) -> str:
        return self.when() if rank is None else f"{processor_name(rank)} at {self.when()}"

    def forgot_await(self, name: str, frames: Frames) -> None:
        """Called from inside the program that dropped a coroutine; stops the run after it."""
        if self.forgotten or self.closed:
            return
        frame = inspect.currentframe()
        while frame and frame.f_code is not Processor._resume.__code__:
            frame = frame.f_back
        culprit = frame.f_locals["self"].rank if frame else None
        self.blame(culprit, name, frames)
        self.queue.at(self.queue.now, self.check_awaits, [])

    def blame(self, rank: int | None, name: str, frames: Frames) -> None:
        program = self.programs[rank is HOST]
        self.forgotten = rank, awaits.describe(name, frames, program, self.who(rank))

    def check_awaits(self, suspects: Iterable[tuple[int, Any, Frames]]) -> None:
        """A forgotten `await` explains whatever went wrong after it, so it is reported first."""
        for rank, value, frames in suspects:
            if (name := awaits.unstarted(value, frames)) and not self.forgotten:
                self.blame(rank, name, frames)
        if self.forgotten:
            raise self.failure(ProgramError(self.forgotten[1]), self.forgotten[0])

    def crashed(self, crash: Crash) -> ProgramError:
        if isinstance(crash.error, OutOfEvents):
            return self.limited(self.watchdog.reason or f"max_events = {self.events:,}")
        if isinstance(crash.error, Halt):
            return self.failure(crash.error.error, crash.rank)
        self.check_awaits([(crash.rank, None, source_lines.raised_in(crash.error))])
        message = source_lines.describe_exception(crash.error, self.who(crash.rank))
        return self.failure(ProgramError(message), crash.rank)

    def stuck(self, views: list[View]) -> ProgramError:
        self.check_awaits((each.rank, None, each.frames) for each in views)
        if self.queue.due:
            return self.limited(f"max_time = {values.format_time(self.controls.max_time or 0)}")
        causes = self.shared.ledger.unresolved(), diagnosis.describe_deadlock(views, self.when())
        return self.failure(Deadlock("\n".join(filter(None, causes))))

    def limited(self, limit: str) -> ProgramError:
        message = diagnosis.describe_limit(self.views(), limit, self.when())
        return self.failure(LimitReached(message + self.watchdog.advice))

    def failure(self, error: ProgramError, culprit: int | None = None) -> ProgramError:
        views = self.views()
        self.close()  # which ends the open phases
        error.trace = self.trace(views, self.queue.now, str(error), culprit)
        error.warnings = self.warnings(views)
        return error

    def warnings(self, views: list[View]) -> list[str]:
        """What looks wrong in a run, finished or not. The one about memory comes last."""
        notes = [*self.shared.ledger.warnings(), *diagnosis.warnings(views)]
        notes += self.shared.streams.warnings()
        fullest = max(views[: self.shared.p], key=lambda each: each.peak_bytes)
        memory = self.shared.machine.memory
        if memory is not None and fullest.peak_bytes > memory:
            notes.append(
                f"the run does not fit in memory: node {fullest.rank} needs "
                f"{values.format_size(fullest.peak_bytes)} and has {values.format_size(memory)}"
            )
        return notes

    def trace(
        self, views: list[View], end_ps: int, error: str | None = None, culprit: int | None = None
    ) -> Trace | None:
        if not self.controls.trace:
            return None
        logs = zip(views, (each._log() for each in self.processors), strict=True)
        return recording.assemble(self.shared, logs, end_ps, error, culprit)

    def close(self) -> None:
        if self.closed:
            return
        self.closed = True
        for each in self.processors:
            each._close()
        self.shared.network.stations = ()  # no cycles, so inputs are freed without a collection

    def result(self, views: list[View]) -> Run:
        shared, nodes = self.shared, views[: self.shared.p]
        end = max(each.finished_ps or 0 for each in views)
        peaks, memory = [each.peak_bytes for each in nodes], shared.machine.memory
        metrics = largest_metrics(each.metrics for each in views)
        return Run(
            values=[each.value for each in nodes],
            time=end / PICOSECONDS,
            messages=shared.messages,
            bytes=shared.nbytes,
            events=self.events - shared.events_left,
            host_value=views[HOST].value if shared.has_host else None,
            finish_times=[(each.finished_ps or 0) / PICOSECONDS for each in nodes],
            peak_memory=peaks,
            fits_memory=memory is None or max(peaks) <= memory,
            metrics=metrics,
            computation="measured"
            if MEASURED in metrics
            else "counted"
            if shared.computed
            else "none",
            warnings=self.warnings(views),
            trace=self.trace(views, end),
        )
