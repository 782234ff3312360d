"""Trying a program on its problem's small, hard inputs, which a random input rarely resembles."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import NamedTuple

from ncube_sim.backends.runs import Controls
from ncube_sim.errors import InputError, ProgramError, WrongAnswer
from ncube_sim.inputs.words import command_line
from ncube_sim.machine.presets import DEFAULT_MACHINE, preset_names
from ncube_sim.program.node_counts import allows
from ncube_sim.runner.execution import solve
from ncube_sim.runner.instances import Recipe
from ncube_sim.runner.setup import Setup

MOST_NODES = 64  # on more, the inputs would not be small
_LEAST_N, _LEAST_N_PER_NODE = 16, 4
_MOST_EVENTS = 2_000_000  # a program may never end on an input that it does not expect


class Failure(NamedTuple):
    """How a program has failed on one hard input."""

    name: str
    n: int
    p: int
    error: ProgramError

    @property
    def is_wrong_answer(self) -> bool:
        """Did it end, and give an answer that the verifier rejects?"""
        return isinstance(self.error, WrongAnswer)

    @property
    def story(self) -> str:
        """The input, and what went wrong on it."""
        return f"on the hard input '{self.name}', with n = {self.n} and p = {self.p}, {self.error}"

    @property
    def flags(self) -> tuple[str, ...]:
        """The flags of `ncube-sim run` that choose this input."""
        return "--generator", self.name, "-n", str(self.n), "-p", str(self.p)

    def with_command(self, setup: Setup, source: str | None) -> str:
        """The story, and how to make the run again. `source` names the program, if a text can."""
        words = list(self.flags)
        for name, value in setup.options.items():
            words += ["--set", f"{name}={value}"]
        if setup.machine.name in preset_names() and setup.machine.name != DEFAULT_MACHINE:
            words += ["--machine", setup.machine.name]
        if source:
            again = command_line(["ncube-sim", "run", source, *words])
        else:
            again = f"run_experiment with generator: {self.name}, n: {self.n} and p: {self.p}"
        return f"{self.story}\n  to run it again: {again}"


def nodes_for_hard_inputs(setup: Setup) -> int | None:
    """The run's own p or, if that is large, the most nodes that keep the inputs small."""
    if not (setup.program.problem.hard_inputs and setup.program.problem.verify):
        return None
    counts = range(min(setup.p, MOST_NODES), 0, -1)
    return next((p for p in counts if allows(setup.program.takes_p, p)), None)


def failures(
    setup: Setup, around: Callable[[], AbstractContextManager[object]]
) -> Iterator[Failure]:
    """Try each hard input, in `around()`. A program may refuse one, by raising `InputError`."""
    if (p := nodes_for_hard_inputs(setup)) is None:
        return
    n = _LEAST_N_PER_NODE * p
    while n < _LEAST_N:
        n *= 2
    controls = Controls(max_events=setup.controls.max_events or _MOST_EVENTS, compute="none")
    small = replace(setup, p=p, seed=1, controls=controls)
    for name in setup.program.problem.hard_inputs:
        try:
            instance = Recipe(n, generator=name).make(small.program, small.all_options | {"p": p})
            solve(small, instance, around)
        except InputError:
            continue
        except ProgramError as error:
            yield Failure(name, n, p, error)


def worst_failure(setup: Setup) -> Failure | None:
    """For a user's program: its first wrong answer on a hard input, or else its first failure."""
    with setup.extra_runs() as extra:
        found = [] if extra.built_in else list(failures(setup, extra.process))
    return min(found, key=lambda each: not each.is_wrong_answer, default=None)
