"""Everything about a run but its input."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ncube_sim.backends.runs import Controls, Run
from ncube_sim.backends.simulated.simulation import execute
from ncube_sim.machine.parameters import Machine
from ncube_sim.program.definition import Program, settings
from ncube_sim.runner.extra_runs import ExtraRuns
from ncube_sim.runner.scratch.folder import ScratchFolder
from ncube_sim.runner.tries import searched

Backend = Callable[..., Run]  # with the arguments of `execute`


@dataclass(frozen=True)
class Setup:
    """A program, the machine and back end that run it, and the options that were given."""

    program: Program
    p: int
    machine: Machine
    options: Mapping[str, Any]
    seed: int = 1
    controls: Controls = field(default_factory=Controls)
    reference: bool = True  # whether t_0 is wanted
    backend: Backend = execute
    first_loaded: Program | None = None  # if `program` has been loaded anew from the same file
    scratch: Callable[[], ScratchFolder] | None = None  # gives one that several setups share
    is_extra: bool = False  # is even the run itself one that the user did not ask for?

    def extra_runs(self) -> ExtraRuns:
        """What makes the runs that the user did not ask for."""
        return ExtraRuns(self.program, self.all_options, self.scratch)

    @property
    def all_options(self) -> dict[str, Any]:
        """The options given, and the defaults of the rest."""
        defaults = {name: option.default for name, option in settings(self.program).items()}
        return {**defaults, **self.options}

    @property
    def has_best(self) -> bool:
        """Is some option "best", so that several values of it must be tried?"""
        return bool(searched(self.program, self.options))

    def context(self, n: int | None, options: Mapping[str, Any]) -> dict[str, Any]:
        """What the program's functions can ask for by name."""
        return {**options, "n": n, "p": self.p, "seed": self.seed}
