"""For `check`: letting the other ranks run just before a rank makes or removes a file or folder.

A rank here runs until its next MPI call. So it would always look and act in one go, as in
`if not os.path.isdir(name): os.makedirs(name)`. On a real machine, another rank may come between.
"""

import builtins
import os
import sys
from collections.abc import Callable
from functools import partial, wraps
from typing import Any

from ncube_sim.node.core import RunContext
from ncube_sim.process.process import Attributes, wrapped
from ncube_sim.scripts.clock import Clock
from ncube_sim.scripts.rank import Rank, running
from ncube_sim.source.reachable import is_installed, is_library_file
from ncube_sim.source.source_lines import Line, lines_outside

_CHANGES = "mkdir", "rmdir", "remove", "unlink", "rename", "replace", "symlink"
_QUESTIONS = {os: ("stat", "listdir", "scandir"), os.path: ("exists", "isfile", "isdir")}
_PAUSE_SECONDS = 1


def replacements(run: RunContext) -> list[Attributes]:
    """Only a run of `check` has any."""
    if run.observed is None:
        return []
    found = [wrapped(os, _CHANGES, partial(_after, _pause)), wrapped(builtins, ["open"], _open)]
    for module, names in _QUESTIONS.items() if run.conditions.slow_files else ():
        found.append(wrapped(module, names, partial(_after, _asks)))
    return found


def _after(first: Callable[[Rank, Line], None], real: Callable[..., Any]) -> Callable[..., Any]:
    """An installed library may hold a lock, so only the script's own calls count."""

    @wraps(real)
    def function(*arguments: Any, **named: Any) -> Any:
        if (rank := running()) is not None and rank.core.stopwatch.is_running:
            for line in lines_outside(sys._getframe()):
                if is_installed(line[0]):
                    break
                if not is_library_file(line[0]):
                    first(rank, line)
                    break
        return real(*arguments, **named)

    return function


def _open(real: Callable[..., Any]) -> Callable[..., Any]:
    creating = _after(_pause, real)

    @wraps(real)
    def function(file: Any, mode: str = "r", *arguments: Any, **named: Any) -> Any:
        return (creating if "x" in mode else real)(file, mode, *arguments, **named)

    return function


def _asks(rank: Rank, line: Line) -> None:
    assert rank.core.run.observed is not None
    lines = rank.core.run.observed.file_questions.setdefault(rank.core.rank, [])
    lines[:] = [*(each for each in lines[-2:] if each != line), line]


def _pause(rank: Rank, _: Line) -> None:
    assert rank.core.run.observed is not None
    rank.core.run.observed.changes_names = True
    if rank.core.run.conditions.slow_files:
        Clock(rank).sleep(_PAUSE_SECONDS)
