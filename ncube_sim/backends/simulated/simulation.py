"""`simulate`: run a program on every node of a simulated machine."""

import gc
import os
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from typing import Any, cast

from ncube_sim import errors
from ncube_sim.backends import diagnosis, runs
from ncube_sim.backends.runs import Controls, Halt, Main, ProcessProgram, Run
from ncube_sim.backends.simulated import sampling
from ncube_sim.backends.simulated.event_queue import EventQueue
from ncube_sim.backends.simulated.line_log import LineLog
from ncube_sim.backends.simulated.memory import check_room
from ncube_sim.backends.simulated.network import Network
from ncube_sim.backends.simulated.processor import Crash, OutOfEvents, Processor, Shared
from ncube_sim.backends.simulated.recording import Recorder
from ncube_sim.backends.simulated.rendezvous import Rendezvous
from ncube_sim.backends.simulated.steered import Steered
from ncube_sim.backends.simulated.steering import Steering
from ncube_sim.backends.simulated.watchdog import INTERRUPT, Watchdog
from ncube_sim.errors import ProgramError
from ncube_sim.inputs import values
from ncube_sim.machine.parameters import Machine
from ncube_sim.machine.presets import DEFAULT_MACHINE, MachineLike, load_machine
from ncube_sim.node.collectives.agreement import CollectiveDeadlock, Disagreement, Ledger
from ncube_sim.node.compute import Compute
from ncube_sim.node.core import MEASURED, RunContext
from ncube_sim.node.findings import NO_LINE
from ncube_sim.node.messaging.messages import HOST
from ncube_sim.node.mistakes import COLLECTIVE
from ncube_sim.node.node import Node
from ncube_sim.node.view import View
from ncube_sim.process.output.streams import KeptOutput
from ncube_sim.process.process import Attributes, Process, Processes
from ncube_sim.source import awaits, source_lines
from ncube_sim.source.reachable import unwrapped
from ncube_sim.source.source_lines import Frames
from ncube_sim.trace.events import PICOSECONDS, Event, MessageFacts, Trace, processor_name

_NO_LIMIT = 2**60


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
    """Run a coroutine on each of p simulated ranks.

    Args:
        main: An `async def` that takes a `Node`.
        p: The number of ranks.
        machine: A `Machine`, the name of a preset, the path of a machine file, or a mapping of
            parameters.
        inputs: A value for each rank. Rank r then runs `main(node, inputs[r])`. The values are not
            copied, and loading them takes no time.
        host: A coroutine for the host.
        trace: Whether to record a `Trace`.
        max_time: Stop the run at this simulated time, in seconds.
        max_events: Stop the run after so many sends, computations and polls.
        seed: The seed of the ranks' random generators. By default it is 1, or follows from a call
            of `random.seed` or `numpy.random.seed` just before.
        compute: "measured" charges the CPU time that the program takes on this computer, and "none"
            measures nothing.

    Returns:
        A `Run`, with what each rank returned and the simulated time.

    Raises:
        ProgramError: The program raised an exception, deadlocked, or passed a limit.

    Examples:
        >>> async def main(node):
        ...     return await node.allreduce(node.rank)
        >>> simulate(main, p=4).values
        [6, 6, 6, 6]
    """
    from ncube_sim.process.randomness.seeds import callers_seed  # it imports NumPy, which is slow

    seed = callers_seed() if seed is None else values.integer(seed, "seed", low=0)
    controls = Controls(trace, max_time, max_events, seed, compute)
    with errors.noting_warnings():
        run = execute(main, values.node_count(p), load_machine(machine), inputs, host, controls)
    for warning in run.warnings:
        warnings.warn(warning, errors.SimulationWarning, stacklevel=2)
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
        cause = f"there must be one input for each of the {p} nodes, not {len(inputs)}"
        raise errors.InputError(cause)
    check_room(main, p, controls.steering is not None)
    if isinstance(unwrapped(main), ProcessProgram) and (machine.pickle_alpha or machine.pickle_t_c):
        machine = machine.replace(pickle_alpha=0, pickle_t_c=0)
    compute = Compute(controls.compute) if controls.compute else None
    if compute is Compute.STEADY and not isinstance(unwrapped(main), ProcessProgram):
        raise errors.InputError("steady is for mpi4py scripts; use measured for a coroutine")
    context = RunContext(machine, p, host is not None, controls.seed, compute)
    context.started_at_ns = controls.started_at_ns
    if steering := controls.steering and controls.steering():
        context = steering.applied_to(context)
    elif controls.as_mpi or isinstance(unwrapped(main), ProcessProgram):
        context.eager_limit = machine.eager_limit
    if isinstance(unwrapped(main), ProcessProgram) or machine.ranks_per_node > 1:
        context.findings.word = "rank"
    processes = Processes(context.findings)
    for kind in controls.locals:
        processes.add_to_all(kind)
    output = KeptOutput(sys.stdout, lambda: processes.running)
    with (
        runs.ONE_AT_A_TIME,
        Process(Attributes(sys, stdout=output)) if controls.keep_output else Process(),
        prepared([main, host], processes, context, controls),
    ):
        simulation = _Simulation(context, controls, processes, steering)
        with awaits.watching(Processor.resume, simulation.forgot_await):
            try:
                with simulation.watchdog.watching():
                    run = simulation.run(main, inputs, host)
            except ProgramError as error:
                if simulation.watchdog.reason == INTERRUPT:
                    raise errors.Interrupted(error) from None
                raise
            finally:
                simulation.close()
    if simulation.watchdog.reason == INTERRUPT:
        raise KeyboardInterrupt
    return replace(run, _printed=output.pieces)


@contextmanager
def prepared(
    programs: Sequence[Any], processes: Processes, context: RunContext, controls: Controls
) -> Iterator[None]:
    """Put in place what the programs need. Libraries whose time is measured get one thread."""
    from ncube_sim.process.randomness.random_streams import random_streams

    main = unwrapped(programs[0])
    with ExitStack() as stack:
        stack.enter_context(_fewer_collections(controls.trace))
        if context.compute is Compute.MEASURED or isinstance(main, ProcessProgram):
            from threadpoolctl import threadpool_limits

            for name in runs.THREAD_VARIABLES - os.environ.keys():  # for those that load later
                os.environ[name] = "1"
                stack.callback(os.environ.pop, name)
            stack.enter_context(threadpool_limits(1))
        if isinstance(main, ProcessProgram):
            stack.enter_context(main.prepared(processes, context))
        with random_streams(processes, programs, controls.seed, controls.random_states):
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
        self,
        context: RunContext,
        controls: Controls,
        processes: Processes,
        steering: Steering | None,
    ) -> None:
        self.context, self.controls, self.steering = context, controls, steering
        self.queue, self.events = EventQueue(), controls.max_events or _NO_LIMIT
        network = Network(self.queue, context.machine, context.p, [] if controls.trace else None)
        ledger, polls = Ledger(context.findings), controls.max_polls or _NO_LIMIT
        self.shared = Shared(context, self.queue, network, processes, ledger, self.events, polls)
        ranks = [*range(context.p), *([HOST] if context.has_host else [])]
        make = partial(Steered, steering=steering) if steering else controls.processor or Processor
        self.processors = network.stations = [make(rank, self.shared) for rank in ranks]
        if context.eager_limit is not None:
            Rendezvous(network)
        self.steered = cast(list[Steered], self.processors if steering else [])
        self.choosers = [each.chooser for each in self.steered]
        self.line_log = LineLog(Processor.resume.__code__)
        self.facts = MessageFacts()
        for each in self.processors if controls.trace else ():
            each.recorder = Recorder(each, self.line_log, self.facts)
        self.missing_await: tuple[int | None, str] | None = None
        self.programs: list[Main | None] = []
        self.is_script = self.closed = False
        self.watchdog = Watchdog(self.shared)

    def run(self, main: Main, inputs: Sequence[Any] | None, host: Main | None) -> Run:
        self.programs = [main, host]
        self.is_script = isinstance(unwrapped(main), ProcessProgram)
        whole = self.context.compute is Compute.MEASURED and not self.is_script
        for each in self.processors:
            node = Node(each)
            if host is not None and each.rank is HOST:
                program = runs.launch(host, node)
            else:
                program = runs.launch(main, node, *(() if inputs is None else (inputs[each.rank],)))
            each.start(runs.measured(node, program) if whole else program)
        try:
            with self.sampling(whole or self.is_script):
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

    def sampling(self, is_all_measured: bool) -> AbstractContextManager[None]:
        """A traced run finds the lines that spend its measured time."""
        if not (self.controls.trace and is_all_measured) or self.context.compute is Compute.NONE:
            return nullcontext()
        is_steady = self.controls.processor is not None
        interval = sampling.STEADY_INTERVAL_SECONDS if is_steady else sampling.INTERVAL_SECONDS
        return sampling.sampling(self.processors, self.shared.processes, interval)

    def advance(self) -> None:
        limit = self.controls.max_time
        self.queue.run(None if limit is None else round(limit * PICOSECONDS))
        while self.steering and self.shared.unfinished and self.steering.go_on(self.choosers):
            self.queue.run()
        if not self.shared.unfinished:
            self.queue.run()  # only unreceived messages can be left

    def conclude(self, steering: Steering) -> None:
        """Check that the run went as it was steered, and report what it has left behind."""
        if not self.queue.due:
            steering.check_order_was_followed(self.choosers, not self.shared.unfinished)
        if not self.shared.unfinished:
            for each in self.steered:
                each.report_open_requests()
                each.report_lost_messages()
            if story := self.shared.ledger.order_warning():
                self.context.findings.report(COLLECTIVE, NO_LINE, story)

    def views(self) -> list[View]:
        return [each.view() for each in self.processors]

    def when(self) -> str:
        return f"t = {values.format_time(self.queue.now / PICOSECONDS)}"

    def who(self, rank: int | None) -> str:
        return (
            self.when()
            if rank is None
            else f"{processor_name(rank, self.context.findings.word)} at {self.when()}"
        )

    def forgot_await(self, name: str, frames: Frames) -> None:
        """A program has just dropped a coroutine. Stop the run once that program is suspended."""
        if self.missing_await or self.closed:
            return
        self.blame(self.shared.processes.running if frames else None, name, frames)
        self.queue.at(self.queue.now, self.check_awaits, [])

    def blame(self, rank: int | None, name: str, frames: Frames) -> None:
        program = self.programs[rank is HOST]
        self.missing_await = rank, awaits.describe(name, frames, program, self.who(rank))

    def check_awaits(self, suspects: Iterable[tuple[int, Any, Frames]]) -> None:
        """A forgotten `await` explains whatever went wrong after it, so it is reported first."""
        for rank, value, frames in suspects:
            if (name := awaits.unstarted(value, frames)) and not self.missing_await:
                self.blame(rank, name, frames)
        if self.missing_await:
            raise self.failure(ProgramError(self.missing_await[1]), self.missing_await[0])

    def crashed(self, crash: Crash) -> ProgramError:
        if isinstance(crash.error, OutOfEvents):
            limit = f"max_events = {self.events:,}"
            if self.shared.polls_left < 0:
                limit = f"the limit of {self.controls.max_polls:,} polls"
            return self.limited(self.watchdog.reason or limit)
        if isinstance(crash.error, Halt):
            return self.failure(crash.error.error, crash.rank)
        self.check_awaits([(crash.rank, None, source_lines.raised_in(crash.error))])
        message = source_lines.describe_exception(crash.error, self.who(crash.rank))
        if str(crash.error) == "no running event loop" and not self.is_script:
            message += f"\n  {source_lines.NO_ASYNCIO}"
        return self.failure(ProgramError(message), crash.rank)

    def stuck(self, views: list[View]) -> ProgramError:
        self.check_awaits((each.rank, None, each.frames) for each in views)
        if self.queue.due:
            return self.limited(f"max_time = {values.format_time(self.controls.max_time or 0)}")
        deadlock = diagnosis.describe_deadlock(views, self.when())
        if cause := self.shared.ledger.unresolved():
            return self.failure(CollectiveDeadlock(f"{cause}\n{deadlock}"))
        return self.failure(errors.Deadlock(deadlock))

    def limited(self, limit: str) -> ProgramError:
        message = diagnosis.describe_limit(self.views(), limit, self.when())
        return self.failure(errors.LimitReached(message + self.watchdog.advice))

    def failure(self, error: ProgramError, culprit: int | None = None) -> ProgramError:
        views = self.views()
        self.close()  # which ends the open phases
        error.trace = self.trace(views, self.queue.now, str(error), culprit)
        error.warnings = self.warnings(views)
        stopped = (each for each in views if culprit in (None, each.rank))
        places = (place for each in stopped for place in source_lines.users_places(each.frames))
        error.place = next(places, None)
        return error

    def warnings(self, views: list[View]) -> list[str]:
        """What looks wrong in a run, finished or not. The one about memory comes last."""
        findings = self.context.findings
        self.shared.processes.leave()
        for each in self.processors:
            each.phases.warn_of_unentered(findings)
        for each in self.steered:
            each.warn_of_endless_polling()
        found = findings.warnings(with_mistakes=self.steering is None)
        order, left = self.shared.ledger.order_warning(), diagnosis.unreceived(views)
        notes = list(filter(None, [order, *found, left]))
        fullest = max(views[: self.context.p], key=lambda each: each.peak_bytes)
        memory = self.context.machine.memory
        if memory is not None and fullest.peak_bytes > memory:
            notes.append(
                f"the run does not fit in memory: {findings.word} {fullest.rank} needs "
                f"{values.format_size(fullest.peak_bytes)} and has {values.format_size(memory)}"
            )
        return notes

    def trace(
        self, views: list[View], end_ps: int, error: str | None = None, culprit: int | None = None
    ) -> Trace | None:
        if not self.controls.trace:
            return None
        events: list[Event] = []
        for view, each in zip(views, self.processors, strict=True):
            assert each.recorder is not None
            events += each.recorder.events(view, end_ps, failed=view.rank == culprit)
        events += self.shared.network.log or ()
        run, machine, lines = self.context, self.context.machine.as_dict(), self.line_log.lines
        sampling.add_profiles(self.processors, self.line_log)
        self.facts.has_wildcards = bool(self.steering) or any(
            each.has_wildcards for each in self.processors
        )
        trace = Trace(run.p, end_ps, machine, events, run.has_host, error=error, lines=lines)
        return replace(trace, facts=self.facts)

    def close(self) -> None:
        if self.closed:
            return
        self.closed = True
        for each in self.processors:
            each.close()
        self.shared.network.stations = ()  # no cycles, so inputs are freed without a collection

    def result(self, views: list[View]) -> Run:
        shared, nodes = self.shared, views[: self.context.p]
        end = max(each.finished_ps or 0 for each in views)
        peaks, memory = [each.peak_bytes for each in nodes], self.context.machine.memory
        metrics = runs.largest_metrics(each.metrics for each in views)
        unmeasured = "counted" if shared.computed else "none"
        run = Run(
            values=[each.value for each in nodes],
            time=end / PICOSECONDS,
            messages=shared.messages,
            bytes=shared.nbytes,
            events=self.events - shared.events_left,
            host_value=views[HOST].value if self.context.has_host else None,
            finish_times=[(each.finished_ps or 0) / PICOSECONDS for each in nodes],
            peak_memory=peaks,
            fits_memory=None if self.is_script else memory is None or max(peaks) <= memory,
            metrics=metrics,
            computation="measured" if MEASURED in metrics else unmeasured,
            warnings=self.warnings(views),
            trace=self.trace(views, end),
            _hints=list(self.context.findings.hints.values()),
        )
        if MEASURED not in metrics:
            return run
        advice = "use --compute steady" if self.is_script else "count operations, or use a larger n"
        measured = sum(each.metrics.get(MEASURED, 0) for each in views)
        return runs.with_noise(run, self.context.compute_times.noise(advice), measured)
