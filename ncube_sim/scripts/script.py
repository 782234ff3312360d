"""A script as a node program, and the process that each of its ranks gets."""

import builtins
import importlib
import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, NamedTuple, TextIO

import numpy as np

from ncube_sim.backends.runs import ProcessProgram, Run
from ncube_sim.errors import ProgramError
from ncube_sim.inputs.text import read_text
from ncube_sim.inputs.values import format_time
from ncube_sim.inputs.words import split_words
from ncube_sim.node.core import RunContext
from ncube_sim.node.node import Node, core_of
from ncube_sim.process.code.modules import Modules, imported_from
from ncube_sim.process.output.figures import Figures
from ncube_sim.process.output.streams import LineBuffer, PromptingInput
from ncube_sim.process.process import Attributes, Process, Processes, SysState
from ncube_sim.process.system.descriptors import room_for_files
from ncube_sim.scripts import garbage, hash_seeds
from ncube_sim.scripts.clock import Clock
from ncube_sim.scripts.imports import ScriptImports
from ncube_sim.scripts.mpi.environment import at_end
from ncube_sim.scripts.mpi.futures.executors import run_with_pool
from ncube_sim.scripts.mpi.leaks import note_handles
from ncube_sim.scripts.mpi.messages.requests import note_never_started
from ncube_sim.scripts.mpi.package import stand_in_modules
from ncube_sim.scripts.mpi.windows.shared_reads import follow_lines
from ncube_sim.scripts.rank import Rank, current, running
from ncube_sim.scripts.replacements import replacements
from ncube_sim.scripts.state import Job
from ncube_sim.scripts.threads import ending_at_a_refusal
from ncube_sim.source import source_lines


class Exit(NamedTuple):
    """A rank's `sys.exit` with a failure. The other ranks go on, as under `mpiexec`."""

    status: int
    message: str


class _Launch(NamedTuple):
    """What all ranks of one run start from."""

    job: Job
    imports: ScriptImports
    code: CodeType
    file: str
    streams: tuple[TextIO, TextIO, TextIO]


class Script(ProcessProgram):
    """Called with a node, it gives that rank's coroutine.

    `files` are the script and its modules. `module` is the name given to `-m`. `tagged` puts the
    rank and time before each line of output. Unless the arguments are `literal`, `{p}` in them
    becomes the number of ranks. With `pool`, it runs as under `-m mpi4py.futures`.
    """

    rank_bytes = 20_000

    def __init__(
        self,
        files: tuple[Path, ...],
        module: str | None = None,
        tagged: bool = False,
        literal: bool = False,
        pool: bool = False,
    ) -> None:
        self.literal, self.pool, path = literal, pool, files[0]
        self.files = tuple(each.absolute() for each in files)
        self.path, self.real_path, self.module, self.tagged = path, path.absolute(), module, tagged
        self.folder = os.getcwd() if module else str(path.resolve().parent)  # first on sys.path
        self.__name__, self.__doc__ = module or path.stem, None
        self._launch: _Launch | None = None

    def untimed(self, work: Callable[[], None]) -> None:
        rank = running()
        work() if rank is None else rank.core.stopwatch.untimed(work)

    @contextmanager
    def prepared(self, processes: Processes, run: RunContext) -> Iterator[None]:
        """Put our mpi4py, clocks and imports in place. All ranks share these replacements."""
        processes.on_demand = True  # so the messages within a collective need no switch
        source = read_text(self.real_path)
        code = source_lines.compiled(source, self.real_path)
        if run.conditions.sets:
            code = hash_seeds.compiled(source, code.co_filename)
        elif run.observed:
            lines = hash_seeds.lines_with_sets(source)
            run.observed.lines_with_sets = {(code.co_filename, line) for line in lines}
        file = source_lines.seen_at(os.path.abspath(self.real_path))
        job = Job(processes, (code.co_filename, max(line or 1 for *_, line in code.co_lines())))
        streams = sys.stdin, sys.stdout, sys.stderr
        with ExitStack() as stack:
            imports = ScriptImports(run.seed, stack)
            launch = _Launch(job, imports, code, file, streams)
            folder = source_lines.working_folder or os.getcwd()
            shared = Process(
                Attributes(self, _launch=launch),
                Attributes(source_lines, working_folder=folder),
                Attributes(builtins, __import__=imports.import_),
                *replacements(imports.private, streams[1:], run),
            )
            stack.enter_context(_our_mpi4py(self.folder))
            stack.enter_context(garbage.collections_left_out())
            stack.enter_context(room_for_files(run.p))
            stack.enter_context(ending_at_a_refusal(job))
            stack.callback(sys.settrace, sys.gettrace())
            if run.conditions.follows_lines:
                follow_lines()
            stack.enter_context(shared)
            importlib.invalidate_caches()
            yield

    async def __call__(self, node: Node, args: str = "") -> Exit | None:
        launch = self._launch
        assert launch is not None

        def tag() -> str | None:
            if rank.is_stopped:
                return None
            return f"[{node.rank} at {format_time(Clock(rank).now())}] " if self.tagged else ""

        core, job = core_of(node), launch.job
        garbage.collect_as_often_as(1 if core.run.is_alone else node.size)
        if core.run.is_alone:
            job = Job(job.processes, job.last_line)
        args = args if self.literal else args.replace("{p}", str(node.size))
        stdin, stdout, stderr = launch.streams
        output, errors = LineBuffer(stdout, tag), LineBuffer(stderr, tag)
        typed = PromptingInput(stdin, output, only_for_debugger=node.rank != 0)
        name = launch.file if self.path.is_absolute() else str(self.path)
        argv, process = [name, *split_words(args)], job.processes.switch()
        body = partial(self._body, launch, output, errors)
        rank = process.add(Rank(core, job, body))
        process.add(Modules(launch.imports))
        process.add(SysState(argv, [self.folder, *sys.path], typed, output, errors))
        process.add(Figures())
        return await rank.run_script()  # type: ignore[no-any-return]

    def _body(self, launch: _Launch, *buffers: LineBuffer) -> Exit | None:
        """What Python does with a script: run it as `__main__`, and then end the process."""
        rank, main = current(), ModuleType("__main__")
        sys.modules["__main__"] = main
        vars(main).update(__file__=launch.file, __builtins__=builtins)
        if rank.core.run.conditions.sets:
            vars(main).update(hash_seeds.GLOBALS)
        if self.module:
            main.__package__ = self.module.rpartition(".")[0]
            main.__spec__ = ModuleSpec(self.module, None, origin=launch.file)

        def run(name: str) -> None:
            main.__name__ = name
            if main.__package__:
                importlib.import_module(main.__package__)
            exec(launch.code, vars(main))

        rank.core.stopwatch.start()
        try:
            run_with_pool(run) if self.pool else run("__main__")
        except SystemExit as stop:
            return _exit(rank, stop)
        finally:
            while rank.python.at_exit and not rank.is_stopped:
                function, rank.python.registered_at = rank.python.at_exit.pop()
                function()
            rank.core.stopwatch.stop()
            if not rank.is_stopped and sys.exception() is None:
                rank.core.report_open_requests()
                note_handles(rank)
                note_never_started(rank)
                _show_variables(rank, vars(main))
                at_end()
            for value in (sys.stdout, sys.stderr, *vars(main).values()):
                if isinstance(value, io.IOBase) and not value.closed and value.writable():
                    value.flush()
            for each in buffers:
                each.end_line("\n")
        return None


def _show_variables(rank: Rank, names: dict[str, Any]) -> None:
    """`check` compares the numbers that the script has left in its variables."""
    if observed := rank.core.run.observed:
        for name, value in names.items():
            if isinstance(value, float | np.generic) or (type(value) is int and abs(value) < 2**64):
                observed.variables[rank.core.rank, name] = str(value)


class SizedScript(Script):
    """A script with `{n}` in its arguments."""

    def __call__(self, node: Node, args: str = "", n: int | None = None) -> Any:
        return super().__call__(node, args.replace("{n}", str(n)))


@contextmanager
def _our_mpi4py(folder: str) -> Iterator[None]:
    """Also hide the real mpi4py, and what the caller has imported from the script's folder."""
    real = [name for name in sys.modules if name.partition(".")[0] == "mpi4py"]
    hidden = {name: sys.modules.pop(name) for name in {*real, *imported_from(folder)}}
    sys.modules.update(ours := stand_in_modules())
    try:
        yield
    finally:
        for name in ours:
            sys.modules.pop(name, None)
        sys.modules.update(hidden)


def _exit(rank: Rank, stop: SystemExit) -> Exit | None:
    if not stop.code:
        return None
    if not isinstance(stop.code, int):
        print(stop.code, file=sys.stderr)
    status = int(stop.code) if isinstance(stop.code, int) else 1
    where = next(iter(source_lines.users_places(source_lines.raised_in(stop))), "?")
    ended = Exit(status, f"{where}: rank {rank.core.rank} exited with status {status}")
    rank.core.run.findings.warn(ended.message)  # it explains a deadlock of the others
    return ended


def check_exits(run: Run) -> None:
    """Fail, with its status, if some rank exited with a failure."""
    if exits := [each for each in run.values if each is not None]:
        messages = {each.message for each in exits}
        run.warnings[:] = [each for each in run.warnings if each not in messages]
        more = f", and {len(exits) - 1:,} more ranks failed too" if len(exits) > 1 else ""
        error = ProgramError(exits[0].message + more)
        error.status = exits[0].status % 256 or 1
        raise error
