"""What replaces parts of Python's library while a script runs, so that a rank seems a process.

Most of these give a rank a local only when it first changes that kind of state, since every local
makes each switch between ranks slower.
"""

import atexit
import builtins
import concurrent.futures
import os
import sys
import time
import warnings
from collections.abc import Callable, Container, Sequence
from functools import partial, wraps
from typing import Any, TextIO

from ncube_sim.node.compute import Compute
from ncube_sim.node.core import RunContext
from ncube_sim.placement import Placement
from ncube_sim.process.clocks.event_loops import RunningLoop, simulated_selector
from ncube_sim.process.clocks.time_module import simulated_clocks
from ncube_sim.process.process import Attributes
from ncube_sim.process.randomness.entropy import repeatable_entropy
from ncube_sim.process.randomness.generators import NumbaGenerator
from ncube_sim.process.randomness.random_streams import derived_seed
from ncube_sim.process.system.descriptors import Descriptor
from ncube_sim.process.system.environment import Environ, Environment
from ncube_sim.process.system.folder import Folder
from ncube_sim.scripts import child_processes, file_races
from ncube_sim.scripts.clock import Clock
from ncube_sim.scripts.mpi.futures import tasks
from ncube_sim.scripts.rank import Rank, SharedModule, running
from ncube_sim.source.reachable import is_library_file

_FIXED_DATE = 1_000_000_000  # what `time.time()` starts from, if a run is to repeat exactly
_PID_STEP = 2**22  # Linux has no real process id as large as this


def replacements(private: Container[str], streams: Sequence[TextIO], run: RunContext) -> list[Any]:
    """The locals that put them in place. `private` has the names of the ranks' own modules."""
    date = (run.started_at_ns or time.time_ns()) // 10**9
    return [
        *simulated_clocks(_script_clock, _FIXED_DATE if run.compute is Compute.NONE else date),
        *(repeatable_entropy(_next_seed) if run.started_at_ns else ()),
        simulated_selector(_script_clock),
        Attributes(
            os,
            chdir=_chdir(os.chdir),
            dup2=_dup2(os.dup2, streams),
            getpid=_getpid(os.getpid, private),
            _exit=_exit(os._exit),
            environ=Environ(_environment),
        ),
        Attributes(atexit, register=_register(atexit.register, private)),
        Attributes(atexit, unregister=_unregister(atexit.unregister)),
        Attributes(builtins, __class__=SharedModule),
        Attributes(concurrent.futures, wait=tasks.wait, as_completed=tasks.as_completed),
        *child_processes.replacements(),
        *file_races.replacements(run),
    ]


def on_import(rank: Rank, package: str, seed: int) -> None:
    """Give the rank the state that goes with a package, once its own code has imported that."""
    if package == "warnings":
        rank.process.once(warnings, _own_warnings)
    elif package == "asyncio":
        rank.process.once(RunningLoop, RunningLoop)
    elif package == "numba":
        for kind in ("py", "np"):
            own = derived_seed(seed, rank.core.rank, f"numba {kind}")
            rank.process.once((NumbaGenerator, kind), partial(NumbaGenerator, kind, own))
    elif package in ("threading", "concurrent"):
        rank.core.stopwatch.include_threads()


def _own_warnings() -> Attributes:
    shown = {name: getattr(warnings, name) for name in ("showwarning", "formatwarning")}
    return Attributes(warnings, filters=list(warnings.filters), **shown)


def _script_clock() -> Clock | None:
    """The current rank's clock, if the script's own code is running and not our library's."""
    rank = running()
    if rank is not None and (rank.python.is_importing or rank.core.stopwatch.is_running):
        return Clock(rank)
    return None


def _next_seed() -> int:
    """A library that is being imported gets a real one, since only the first rank imports it."""
    if (rank := running()) is None or rank.python.is_importing:
        return int.from_bytes(os.urandom(16))
    rank.python.seeds_taken += 1
    return derived_seed(rank.core.run.started_at_ns, rank.core.rank, rank.python.seeds_taken)


def _environment(changes: bool) -> Environment | None:
    if (rank := running()) is None:
        return None
    core, placement = rank.core, Placement(rank.core.machine.ranks_per_node)
    own = rank.python.environment or Environment(core.rank, core.run.p, placement)
    rank.python.environment = own
    return rank.process.once(Environment, lambda: own) if changes else own


def _chdir(change: Callable[[Any], None]) -> Callable[[Any], None]:
    @wraps(change)
    def chdir(path: Any) -> None:
        if (rank := running()) is not None:
            rank.process.once(Folder, lambda: Folder(os.getcwd()))
        change(path)

    return chdir


def _dup2(duplicate: Callable[..., int], streams: Sequence[TextIO]) -> Callable[..., int]:
    @wraps(duplicate)
    def dup2(fd: int, fd2: int, inheritable: bool = True) -> int:
        if fd2 in (0, 1, 2) and (rank := running()) is not None:
            rank.process.once((Descriptor, fd2), partial(Descriptor, fd2, streams))
            for stream in streams:
                stream.flush()
        return duplicate(fd, fd2, inheritable)

    return dup2


def _getpid(real: Callable[[], int], private: Container[str]) -> Callable[[], int]:
    """Libraries get the real id, which they need for processes and signals."""

    @wraps(real)
    def getpid() -> int:
        rank = running()
        is_own = rank is not None and sys._getframe(1).f_globals.get("__name__") in private
        return real() + (_PID_STEP * rank.core.rank if rank is not None and is_own else 0)

    return getpid


def _exit(real: Callable[[int], Any]) -> Callable[[int], Any]:
    """A child that the script has forked really ends."""
    getpid, parent = os.getpid, os.getpid()

    @wraps(real)
    def end(status: int) -> None:
        if (rank := running()) is None or getpid() != parent:
            real(status)
        else:
            rank.python.at_exit.clear()
            raise SystemExit(status)

    return end


def _register(register: Callable[..., Any], private: Container[str]) -> Callable[..., Any]:
    """`atexit.register`, which runs the function at the rank's end if a private module asks."""

    @wraps(register)
    def at_exit(function: Callable[..., Any], *arguments: Any, **named: Any) -> Any:
        rank = running()
        if rank is None or sys._getframe(1).f_globals["__name__"] not in private:
            return register(function, *arguments, **named)
        line = next((each for each in rank.lines() if not is_library_file(each[0])), None)
        rank.python.at_exit.append((partial(function, *arguments, **named), line))
        return function

    return at_exit


def _unregister(unregister: Callable[[Any], None]) -> Callable[[Any], None]:
    @wraps(unregister)
    def forget(function: Any) -> None:
        if (rank := running()) is not None:
            rank.python.at_exit = [each for each in rank.python.at_exit if each[0].func != function]
        unregister(function)

    return forget
