"""One run of the program under check. It prints nothing, and leaves nothing behind."""

import io
import sys
from collections.abc import Collection, Mapping
from contextlib import ExitStack, redirect_stderr, redirect_stdout
from dataclasses import dataclass, field, is_dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from ncube_sim.backends.runs import Run
from ncube_sim.backends.simulated.orders import Misfit, Steering
from ncube_sim.errors import ProgramError
from ncube_sim.process.variables import Variable, Variables
from ncube_sim.program.definition import BEST
from ncube_sim.program.scripts import runs_a_script
from ncube_sim.runner.execution import solve
from ncube_sim.runner.instances import Instance
from ncube_sim.runner.rehearsal import rehearsal
from ncube_sim.runner.result import Result
from ncube_sim.runner.setup import Setup


@dataclass
class Trial:
    """How a run ended: with a result, with an error or, if its order did not fit, with neither."""

    steering: Steering
    result: Result | None = None
    error: ProgramError | None = None
    printed: dict[int | None, str] = field(default_factory=dict)  # by rank

    @property
    def answer(self) -> Any:
        """The program's answer or, if that is None, what all the nodes returned."""
        assert self.result is not None
        return self.result.run.values if self.result.answer is None else self.result.answer


class Trials:
    """Runs of one program on one input."""

    def __init__(self, setup: Setup, instance: Instance) -> None:
        self.setup, self.instance = setup, instance
        self.is_script = runs_a_script(setup.program)
        parts = () if self.is_script else (setup.program.main, setup.program.host)
        self.variables = Variables(filter(None, parts))
        stdin = sys.stdin
        self._typed = cache(lambda: stdin.read().encode())

    def settle_options(self) -> None:
        """Give each option that is "best" its value, so that a trial is one run."""
        best = [name for name, value in self.setup.all_options.items() if value == BEST]
        if best:
            with rehearsal(self.setup.program), self.variables.fresh():
                chosen = solve(self.setup, self.instance).options
            options = {**self.setup.options, **{name: chosen[name] for name in best}}
            self.setup = replace(self.setup, options=options)

    def run(self, steering: Steering, private: Collection[Variable] = (), **changes: Any) -> Trial:
        """`private` variables are each node's own. `changes` are made to the setup."""
        setup, trial = replace(self.setup, **changes), Trial(steering)
        with ExitStack() as stack:
            stack.enter_context(rehearsal(setup.program))
            stack.enter_context(redirect_stdout(_Recorder(trial)))
            stack.enter_context(redirect_stderr(io.StringIO()))
            stack.callback(setattr, sys, "stdin", sys.stdin)
            sys.stdin = io.TextIOWrapper(io.BufferedReader(_Replayed(self._typed)), "utf-8")
            turns = stack.enter_context(self.variables.fresh(private))
            steering.entering = turns.enter if private else None

            def backend(*arguments: Any) -> Run:
                run = setup.backend(*arguments)
                turns.enter(0)
                return run

            controls = replace(setup.controls, steering=lambda: steering)
            try:
                trial.result = solve(
                    replace(setup, controls=controls, backend=backend), self.instance
                )
            except ProgramError as error:
                trial.error = error
            except Misfit:
                pass
        return trial


class _Recorder(io.TextIOBase):
    def __init__(self, trial: Trial) -> None:
        self._printed, self._steering = trial.printed, trial.steering

    def write(self, text: str) -> int:
        rank = self._steering.running
        self._printed[rank] = self._printed.pop(rank, "") + text
        return len(text)


class _Replayed(io.RawIOBase):
    """Standard input from its start, for each run. It is read only if the program asks."""

    def __init__(self, whole: Any) -> None:
        self._whole, self._at = whole, 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._whole()[self._at : self._at + len(buffer)]
        buffer[: len(data)] = data
        self._at += len(data)
        return len(data)


def same(first: Any, second: Any, tolerance: float = 0) -> bool:
    """Are two answers equal? Floats may differ by that fraction of the largest."""
    if isinstance(first, np.ndarray | np.generic | float | complex):
        with np.errstate(all="ignore"):
            return _same_numbers(np.asarray(first), second, tolerance)
    if isinstance(first, Mapping) and isinstance(second, Mapping):
        alike = first.keys() == second.keys()
        return alike and all(same(first[key], second[key], tolerance) for key in first)
    if isinstance(first, list | tuple) and isinstance(second, list | tuple):
        pairs = zip(first, second, strict=False)
        return len(first) == len(second) and all(same(*pair, tolerance) for pair in pairs)
    by_parts = is_dataclass(first) or not any("__eq__" in vars(c) for c in type(first).__mro__[:-1])
    if by_parts and hasattr(first, "__dict__") and first is not second:
        parts = getattr(second, "__dict__", None)
        return type(first).__name__ == type(second).__name__ and same(vars(first), parts, tolerance)
    return bool(np.all(first == second))


def _same_numbers(first: Any, second: Any, tolerance: float) -> bool:
    if not isinstance(second, np.ndarray | np.generic | int | float | complex | str):
        return False
    second = np.asarray(second)
    if first.shape != second.shape or "O" in (first.dtype.kind, second.dtype.kind):
        return first.shape == second.shape and same(first.tolist(), second.tolist(), tolerance)
    if first.dtype.kind not in "fc" or second.dtype.kind not in "fc":
        return bool(np.array_equal(first, second))
    scale = np.abs(first[np.isfinite(first)]).max(initial=0)
    slack = tolerance and max(tolerance, 100 * float(np.finfo(first.dtype).eps))
    return bool(np.allclose(first, second, 0, slack * scale, equal_nan=True))
