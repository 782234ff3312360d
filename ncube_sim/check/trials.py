"""One run of the program under check. It prints nothing, and leaves nothing behind."""

import hashlib
import io
import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from time import monotonic
from typing import Any

from ncube_sim.backends.simulated.orders import ImpossibleOrder
from ncube_sim.backends.simulated.steering import Steering
from ncube_sim.check.comparing import same
from ncube_sim.errors import ProgramError
from ncube_sim.node.mistakes import NOT_SIMULATED
from ncube_sim.process.process import Kind
from ncube_sim.program.scripts import runs_a_script
from ncube_sim.runner.execution import solve
from ncube_sim.runner.extra_runs import ExtraRuns
from ncube_sim.runner.instances import Instance
from ncube_sim.runner.result import Result
from ncube_sim.runner.setup import Setup
from ncube_sim.runner.tries import searched
from ncube_sim.trace.events import processor_name

_TEXT_BYTES = 1_000_000  # a larger file is compared as a whole, and not line by line


class OutOfTime(Exception):
    """The check has used up its time."""


@dataclass
class Trial:
    """How a run ended: with a result, with an error or, if its order did not fit, with neither."""

    steering: Steering
    result: Result | None = None
    error: ProgramError | None = None
    printed: dict[int | None, str] = field(default_factory=dict)  # by rank
    files: dict[str, str] = field(default_factory=dict)  # those that it wrote, as text or a digest

    @property
    def not_simulated(self) -> str | None:
        """If it has failed after a call that we cannot simulate, the words for that call."""
        for (mistake, _), story in self.steering.findings.mistakes.items():
            if self.error and mistake is NOT_SIMULATED:
                return story
        return None

    @property
    def answer(self) -> Any:
        """The program's answer or, if that is None, what all the nodes returned."""
        assert self.result is not None
        return self.result.run.values if self.result.answer is None else self.result.answer

    def name_of(self, rank: int) -> str:
        """`node 3`, `rank 3` or `host`."""
        return processor_name(rank, self.steering.findings.word)

    def ends_like(self, other: "Trial") -> bool:
        """Did both runs give the same answer and values, or fail with the same kind of error?"""
        if self.result is None or other.result is None:
            return type(self.error) is type(other.error)
        returned = self.result.run.values, other.result.run.values
        return same(self.answer, other.answer) and same(*returned)


class Trials:
    """Runs of one program on one input."""

    def __init__(self, setup: Setup, instance: Instance, extra: ExtraRuns) -> None:
        self.deadline = math.inf  # on this computer's clock; no run starts after it
        self.setup, self.instance, self.extra = setup, instance, extra
        self.is_script = runs_a_script(setup.program)
        if setup.has_best:  # choose the values now, so that a trial is one run
            chosen = solve(setup, instance, extra.process).options
            best = searched(setup.program, setup.options)
            self.setup = replace(setup, options={**setup.options, **{k: chosen[k] for k in best}})

    def run(self, steering: Steering, *locals: Kind, **changes: Any) -> Trial:
        """One run. Each node gets the `locals`, and `changes` are made to the setup."""
        if monotonic() > self.deadline:
            raise OutOfTime
        setup, trial = replace(self.setup, **changes), Trial(steering)
        controls = replace(setup.controls, steering=lambda: steering, locals=locals)
        process = partial(self.extra.process, _Recorder(trial))
        try:
            trial.result = solve(replace(setup, controls=controls), self.instance, process)
        except ProgramError as error:
            trial.error = error
        except ImpossibleOrder:
            pass
        if scratch := self.extra.scratch:
            trial.files = {name: _content(path) for name, path in scratch.changed_files().items()}
        return trial


def _content(path: Path) -> str:
    with suppress(OSError, UnicodeError):
        if path.stat().st_size <= _TEXT_BYTES and "\0" not in (text := path.read_text("utf-8")):
            return text
    with suppress(OSError), path.open("rb") as file:
        return f"(data with the digest {hashlib.file_digest(file, 'sha256').hexdigest()[:12]})"
    return ""


class _Recorder(io.TextIOBase):
    """Standard output, kept apart for each rank."""

    def __init__(self, trial: Trial) -> None:
        self._printed, self._steering = trial.printed, trial.steering

    def write(self, text: str) -> int:
        rank = self._steering.running
        self._printed[rank] = self._printed.pop(rank, "") + text
        return len(text)
