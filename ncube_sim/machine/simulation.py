"""`simulate`: run a program on every node of a simulated cube."""

import gc
import inspect
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from ncube_sim.errors import Deadlock, InputError, LimitReached, ProgramError, SimulationWarning
from ncube_sim.inputs import values
from ncube_sim.machine import diagnosis, places, recording
from ncube_sim.machine.agenda import Agenda
from ncube_sim.machine.messages import HOST
from ncube_sim.machine.network import Network
from ncube_sim.machine.parameters import Machine
from ncube_sim.machine.presets import DEFAULT_MACHINE, MachineLike, load_machine
from ncube_sim.machine.processor import Crash, OutOfEvents, Processor, Shared
from ncube_sim.machine.runs import Controls, Main, Run, largest_metrics, launch
from ncube_sim.trace.events import PICOSECONDS, processor_name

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
) -> Run:
    """Run `main(node)` on each of p nodes, or `main(node, inputs[rank])` if `inputs` are given.

    `host(node)` runs on the host. A wrong program raises `ProgramError`.
    """
    controls = Controls(trace, max_time, max_events)
    run = execute(main, values.cube_size(p), load_machine(machine), inputs, host, controls)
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
    if inputs is not None and len(inputs) != p:
        raise InputError(f"there must be one input for each of the {p} nodes, not {len(inputs)}")
    with _ONE_AT_A_TIME, _fewer_collections(controls.trace):
        simulation = _Simulation(p, machine, host is not None, controls)
        with places.watching_awaits(simulation.forgot_await):
            try:
                return simulation.run(main, inputs, host)
            finally:
                simulation.close()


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
    def __init__(self, p: int, machine: Machine, has_host: bool, controls: Controls) -> None:
        self.agenda = Agenda()
        self.controls = controls
        network = Network(self.agenda, machine, p, [] if controls.trace else None)
        events = self.events = controls.max_events or 2**60
        self.shared = Shared(self.agenda, network, machine, p, has_host, controls.trace, events)
        ranks = [*range(p), *([HOST] if has_host else [])]
        self.processors = network.stations = [Processor(rank, self.shared) for rank in ranks]
        self.forgotten: tuple[Processor | None, str] | None = None
        self.closed = False

    def run(self, main: Main, inputs: Sequence[Any] | None, host: Main | None) -> Run:
        for each in self.processors:
            if host is not None and each.rank is HOST:
                each._start(launch(host, each))
            else:
                each._start(launch(main, each, *(() if inputs is None else (inputs[each.rank],))))
        try:
            self.advance()
        except Crash as crash:
            raise self.crashed(crash) from crash.error
        self.check_awaits([(each, [each._value]) for each in self.processors])
        if any(each._finished_ps is None for each in self.processors):
            raise self.stuck()
        return self.result()

    def advance(self) -> None:
        limit = self.controls.max_time
        self.agenda.run(None if limit is None else round(limit * PICOSECONDS))
        if all(each._finished_ps is not None for each in self.processors):
            self.agenda.run()  # only unreceived messages can be left

    def when(self) -> str:
        return f"t = {values.format_time(self.agenda.now / PICOSECONDS)}"

    def who(self, processor: Processor | None) -> str:
        return f"{processor_name(processor.rank)} at {self.when()}" if processor else self.when()

    def forgot_await(self, name: str, where: str) -> None:
        """Called from inside the program that dropped a coroutine; stops the run after it."""
        if self.forgotten or self.closed:
            return
        frame = inspect.currentframe()
        while frame and frame.f_code is not Processor._resume.__code__:
            frame = frame.f_back
        culprit = frame.f_locals["self"] if frame else None
        self.forgotten = culprit, places.forgotten_await(name, where, self.who(culprit))
        self.agenda.at(self.agenda.now, self.check_awaits, [])

    def check_awaits(self, suspects: list[tuple[Processor, list[Any]]]) -> None:
        """A forgotten `await` explains whatever went wrong after it, so it is reported first."""
        for processor, held in suspects:
            if (found := places.unawaited(held)) and not self.forgotten:
                self.forgotten = processor, places.forgotten_await(*found, self.who(processor))
        if self.forgotten:
            raise self.failure(ProgramError(self.forgotten[1]), self.forgotten[0])

    def crashed(self, crash: Crash) -> ProgramError:
        frames = places.raised_in(crash.error)
        if crash.processor._escaped[0] is crash.error:
            crash.processor._phase = crash.processor._escaped[1]
        if isinstance(crash.error, OutOfEvents):
            crash.processor._last_frames = frames
            return self.limited(f"max_events = {self.controls.max_events:,}")
        self.check_awaits([(crash.processor, _locals(frames))])
        message = places.describe_exception(crash.error, self.who(crash.processor))
        return self.failure(ProgramError(message), crash.processor)

    def stuck(self) -> ProgramError:
        self.check_awaits(
            [(each, _locals(places.suspended_in(each._program))) for each in self.processors]
        )
        if self.agenda.due:
            return self.limited(f"max_time = {values.format_time(self.controls.max_time or 0)}")
        return self.failure(Deadlock(diagnosis.describe_deadlock(self.processors, self.when())))

    def limited(self, limit: str) -> ProgramError:
        message = diagnosis.describe_limit(self.processors, limit, self.when())
        return self.failure(LimitReached(message))

    def failure(self, error: ProgramError, culprit: Processor | None = None) -> ProgramError:
        self.close()  # which ends the open phases
        if self.controls.trace:
            end = self.agenda.now
            error.trace = recording.assemble(self.shared, self.processors, end, str(error), culprit)
        return error

    def close(self) -> None:
        if self.closed:
            return
        self.closed = True
        for each in self.processors:
            if each._finished_ps is None and hasattr(each, "_program"):
                each._stopped_in = each._phase
                with suppress(Exception):  # a `finally` of the program's that awaits or raises
                    each._program.close()
        self.shared.network.stations = ()  # no cycles, so inputs are freed without a collection

    def result(self) -> Run:
        shared, nodes = self.shared, self.processors[: self.shared.p]
        end = max(each._finished_ps or 0 for each in self.processors)
        peaks, memory = [each._peak_bytes for each in nodes], shared.machine.memory
        notes = [diagnosis.describe_unreceived(self.processors)]
        fits = memory is None or max(peaks) <= memory
        if memory is not None and not fits:
            notes.append(
                f"the run does not fit in memory: node {peaks.index(max(peaks))} needs "
                f"{values.format_size(max(peaks))} and has {values.format_size(memory)}"
            )
        return Run(
            values=[each._value for each in nodes],
            time=end / PICOSECONDS,
            messages=shared.messages,
            bytes=shared.nbytes,
            events=self.events - shared.events_left,
            host_value=self.processors[HOST]._value if shared.has_host else None,
            finish_times=[(each._finished_ps or 0) / PICOSECONDS for each in nodes],
            peak_memory=peaks,
            fits_memory=fits,
            metrics=largest_metrics(each._metrics for each in self.processors),
            warnings=[note for note in notes if note],
            trace=recording.assemble(shared, self.processors, end) if shared.tracing else None,
        )


def _locals(frames: places.Frames) -> list[Any]:
    return [value for frame, _ in frames for value in frame.f_locals.values()]
