"""The processes that a rank starts with `multiprocessing`, or with a `ProcessPoolExecutor`.

A forked child has the rank's copy of the script. Any other child runs the script's top level again,
and there it needs a real mpi4py.
"""

import multiprocessing.context
import multiprocessing.spawn
import sys
from importlib.machinery import PathFinder
from typing import Any

from ncube_sim.process.process import Attributes
from ncube_sim.scripts.rank import running


def replacements() -> list[Attributes]:
    """On Linux, children are forked by default, as they were up to Python 3.13."""
    prepare = multiprocessing.spawn.get_preparation_data

    def prepare_or_refuse(name: str) -> dict[str, Any]:
        if (rank := running()) is not None and not PathFinder.find_spec("mpi4py"):
            cause = (
                "a child process that is not forked must import mpi4py, which is not installed; "
                "install it, or do this work without `multiprocessing`"
            )
            rank.reporter.not_simulated(cause)
            rank.halt(cause)
        return prepare(name)

    found = [Attributes(multiprocessing.spawn, get_preparation_data=prepare_or_refuse)]
    if sys.platform == "linux":
        default: Any = multiprocessing.context._default_context
        fork = multiprocessing.get_context("fork")
        found.append(Attributes(default, _default_context=fork, _actual_context=None))
    return found
