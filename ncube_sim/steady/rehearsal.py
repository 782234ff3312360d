"""The runs that come before the one that was asked for: all ranks together, and then each alone."""

import gc
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from functools import partial

from ncube_sim.backends.runs import Controls, Main
from ncube_sim.backends.simulated.simulation import execute, prepared
from ncube_sim.errors import Interrupted, ProgramError
from ncube_sim.machine.parameters import Machine
from ncube_sim.node.compute import Compute
from ncube_sim.node.core import RunContext
from ncube_sim.process.process import Processes
from ncube_sim.steady.alone import AloneCore
from ncube_sim.steady.first_run import RecordingProcessor
from ncube_sim.steady.tape import Tapes
from ncube_sim.steady.times import Times
from ncube_sim.steady.yardstick import YARDSTICK

_BUDGET = 1.25  # the CPU time of all runs alone, relative to the first run
_LEAST_BUDGET_SECONDS = 1
_MOST_ROUNDS, _FEWEST_RANKS = 8, 16  # of a round

Around = Callable[[], AbstractContextManager[object]]  # makes the block an extra run


class Rehearsal(AbstractContextManager["Rehearsal"]):
    """Making one makes the first run. Use it in a `with` statement, which deletes its tapes."""

    def __init__(
        self, main: Main, p: int, machine: Machine, controls: Controls, around: Around
    ) -> None:
        self.main, self.p, self.machine, self.around = main, p, machine, around
        self.tapes, self.times = Tapes(p), Times(p)
        self.failure: str | None = None  # why the first run has failed
        self.stopped_because: str | None = None  # if some rank has not come to its end alone
        self.controls = replace(controls, trace=False, keep_output=False, compute=Compute.STEADY)
        self.controls = replace(self.controls, started_at_ns=time.time_ns())
        self._context = RunContext(machine, p, False, controls.seed, Compute.STEADY)
        self._context.started_at_ns, self._context.is_alone = self.controls.started_at_ns, True
        self._context.eager_limit = machine.eager_limit
        recording = partial(RecordingProcessor, self.tapes, self.times)
        began = time.process_time()
        YARDSTICK.share_best()
        try:
            with around():
                execute(main, p, machine, None, None, replace(self.controls, processor=recording))
        except ProgramError as error:  # if the fault is the script's, the last run will report it
            self.failure = "; ".join([str(error).splitlines()[0], *error.warnings[-1:]])
        except Interrupted as stop:
            stop.error.warnings = [*stop.error.warnings, "this was the first of several runs"]
            raise
        for tape in self.tapes.by_rank:
            tape.flush()
        self._first_seconds = time.process_time() - began
        gc.collect()

    def __exit__(self, *_: object) -> None:
        self.tapes.__exit__()

    @contextmanager
    def round(self) -> Iterator[Callable[[AloneCore], None]]:
        """One extra run. It gives a function that runs the rank of a `new_core` alone."""
        processes = Processes(self._context.findings)

        def run(core: AloneCore) -> None:
            cause = core.run_to_end(self.main, processes)
            self.stopped_because = self.stopped_because or cause

        with self.around(), prepared([self.main], processes, self._context, self.controls):
            yield run

    def new_core(self, rank: int) -> AloneCore:
        """A core that plays the rank's tape from its start."""
        return AloneCore(rank, self._context, self.tapes.by_rank[rank])

    def measure_alone(self) -> None:
        """Run each rank alone. While time is left, repeat the quarter that looks slowest."""
        end = time.process_time() + max(_BUDGET * self._first_seconds, _LEAST_BUDGET_SECONDS)
        tries, seconds = [0] * self.p, [0.0] * self.p
        ranks: Sequence[int] = range(self.p)
        for _ in range(_MOST_ROUNDS):
            with self.round() as run:
                for rank in ranks:
                    began = time.process_time()
                    if tries[rank] and began + seconds[rank] > end:
                        return
                    YARDSTICK.wait_for_full_speed()
                    core = self.new_core(rank)
                    core.stopwatch.correction = partial(self._keep, core)
                    run(core)
                    tries[rank], seconds[rank] = tries[rank] + 1, time.process_time() - began
            excesses = self.times.excesses()
            slowest = sorted(range(self.p), key=lambda rank: -excesses[rank] / tries[rank] ** 2)
            ranks = sorted({0, *slowest[: max(self.p // 4, _FEWEST_RANKS)]})

    def _keep(self, core: AloneCore, measured_ns: int) -> int:
        collecting_ns, core.stopwatch.collecting_ns = core.stopwatch.collecting_ns, 0
        length, collecting = YARDSTICK.length_of(measured_ns), YARDSTICK.length_of(collecting_ns)
        self.times.add_alone(core.rank, core.position.end_stretch(), length, collecting.loops)
        return measured_ns
