"""What a program is: coroutines, a way to share out the input, and a problem that they solve."""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from ncube_sim.backends.runs import Main
from ncube_sim.errors import InputError, at, unknown
from ncube_sim.inputs import values
from ncube_sim.inputs.yamlfile import place_of
from ncube_sim.machine.parameters import PARAMETERS, Operation, other_name
from ncube_sim.program.node_counts import RULES, Rule, objection
from ncube_sim.source.reachable import reachable
from ncube_sim.source.source_lines import definition

BEST = "best"
CONTEXT = ("n", "p", "seed")

Hook = Callable[..., Any]


@dataclass(frozen=True)
class Problem:
    """A kind of input and answer, which the programs that compete on it share.

    Each function may raise `InputError` to refuse an input.

    Args:
        name: Its name.
        graphs: If the input is a `Graph`, the name of the default generator.
        generate: Otherwise, a function of `n` and `seed` that makes an input.
        read: A function of a path that reads an input, for `--input`.
        accept: A function that checks an input which comes from Python, and returns it.
        size: A function that gives an input's n.
        verify: A function of the input and the answer. It raises `WrongAnswer`, naming an offender,
            or returns whether the answer is right.
        summarize: A function of the same two, which gives the mapping that `--json` prints as
            `answer`.
        tabulate: A function of the same two, which gives a header and then rows, for `--answer`.
        hard_inputs: Kinds of input on which programs often go wrong. Each name has a function of n
            and a seed, which makes one. `check`, `run` and sweeps try them, and `--generator`
            takes their names.
    """

    name: str
    _: KW_ONLY
    graphs: str | None = None
    generate: Hook | None = None
    read: Callable[[Path], Any] | None = None
    accept: Callable[[Any], Any] | None = None
    size: Callable[[Any], int] = len  # the n of an input that is not a graph
    verify: Hook | None = None  # (data, answer): raises WrongAnswer, or returns False
    summarize: Callable[[Any, Any], Mapping[str, Any]] | None = None  # (data, answer), for --json
    tabulate: Callable[[Any, Any], Iterable[Sequence[Any]]] | None = None  # header, then rows
    hard_inputs: Mapping[str, Callable[[int, int], Any]] = field(default_factory=dict, hash=False)


@dataclass(frozen=True)
class Option:
    """A setting of a program, which `--set NAME=VALUE` changes.

    Args:
        default: Its value if it is not set. This also fixes its type.
        help: A line of text for `ncube-sim list`.
        minimum: The least value that is allowed.
        choices: The values that are allowed.
        check: A function of the value, which raises `InputError` for a bad one.
        candidates: A function of n and p, and of any other options that it names, that lists
            values. The option then accepts "best", which tries each and keeps the fastest run. If
            "best" is the default, the type is int. An option with `choices`, or one that is true or
            false, needs no such function, unless it changes the input, the baseline or the answer.
        applies: A function of other options, by name, that says when this one has an effect. Only
            then is it named in a run's title.
        counts_as: A function of the options and p, by name, that gives the value which this one
            amounts to. A sweep makes one run for all values that amount to the same.
    """

    default: Any
    help: str = ""
    _: KW_ONLY
    minimum: float | None = None
    choices: Sequence[str] | None = None
    check: Callable[[Any], None] | None = None
    candidates: Callable[..., Sequence[Any]] | None = None
    applies: Hook | None = None
    counts_as: Hook | None = None

    def parse(self, value: Any, name: str) -> Any:
        """Check a value that was typed, or was given from Python.

        Args:
            value: The value.
            name: The option's name, for an error message.

        Returns:
            The value as the program will get it.
        """
        with at(place_of(value)):
            if self.candidates and isinstance(value, str) and value == BEST:
                return BEST
            value = self._typed(value, name)
            if self.minimum is not None and value < self.minimum:
                raise InputError(f"{name} must be at least {self.minimum:g}, not {value}")
            if self.choices is not None:
                values.choice(value, name, self.choices)
            if self.check is not None:
                self.check(value)
            return value

    def _typed(self, value: Any, name: str) -> Any:
        if isinstance(self.default, bool):
            return values.boolean(value, name)
        if isinstance(self.default, int) or (self.candidates and self.default == BEST):
            return values.integer(value, name)
        if isinstance(self.default, float):
            return values.number(value, name)
        if isinstance(self.default, str):
            return values.text(value, name)
        for guess in (values.integer, values.number) if isinstance(value, str) else ():
            try:
                return guess(value, name)
            except InputError:
                continue
        return str(value) if isinstance(value, str) else value


@dataclass(frozen=True)
class Program:
    """A parallel program, with all that is needed to run it, verify it and time it.

    Each function also gets whichever of `n`, `p`, `seed` and the options it names as parameters. A
    parameter with a default is an option, even if `options` leaves it out.

    Args:
        main: The coroutine that runs on every rank. It takes a `Node`, and may take its share of
            the input.
        name: Its name. By default it is that of `main`.
        summary: A line of text for `ncube-sim list`.
        problem: The `Problem` that it solves.
        distribute: A function of the input and p that gives a list of p shares. It is not timed.
        host: A coroutine for the host.
        collect: A function of the input and the `Run` that gives the answer. It is not timed.
        baseline: The sequential coroutine that the speedup is measured against.
        options: An `Option` for each name.
        operations: The `Operation`s that it counts. `calibrate` fits those that have bounds.
        needs_matrix: Whether to refuse a graph that is too large for an adjacency matrix.
        formula: A function of the machine that gives the speedup in closed form, for `--formulas`.
        takes_p: The p that it runs on: "any", "squares", "cubes", "powers of two", or a function of
            p.
    """

    main: Main  # (node) or (node, share)
    _: KW_ONLY
    name: str = ""
    summary: str = ""
    problem: Problem = field(default_factory=lambda: Problem("other"))
    distribute: Hook | None = None  # (data) -> a share for each rank
    host: Main | None = None  # (node) or (node, data)
    collect: Hook | None = None  # (data, run) -> the answer; by default the host's or node 0's
    baseline: Main | None = None  # (node) or (node, data): the sequential program, giving t_0
    options: Mapping[str, Option] = field(default_factory=dict, hash=False)
    operations: Sequence[Operation] = field(default=(), hash=False)
    needs_matrix: bool = False
    formula: Hook | None = None  # (machine) -> a closed form for the speedup, only ever plotted
    takes_p: Rule = "any"  # or "powers of two", "squares", "cubes", or a function of p
    # What `seed` calls at the top of its file have left, and every node therefore starts from.
    _random_states: Mapping[str, Any] = field(default_factory=dict, repr=False, compare=False)

    def __post_init__(self) -> None:
        if not callable(self.main):
            raise InputError(f"main must be an `async def` function, not {self.main!r}")
        if not callable(self.takes_p):
            values.choice(self.takes_p, "takes_p", RULES)
        if not self.name:
            object.__setattr__(self, "name", getattr(self.main, "__name__", "program"))
        if not self.summary:
            object.__setattr__(self, "summary", (inspect.getdoc(self.main) or "").split("\n")[0])

    @cached_property
    def _parameters(self) -> dict[str, Any]:
        """The default of every parameter of the program's functions, `main` taking precedence."""
        hooks = (self.main, self.host, self.distribute, self.collect, self.baseline)
        found: dict[str, Any] = {}
        for hook in (*hooks, self.problem.generate, self.problem.verify):
            for name, each in inspect.signature(hook).parameters.items() if hook else ():
                if found.get(name, each.empty) is each.empty:
                    found[name] = each.default
        return found

    @cached_property
    def _settings(self) -> dict[str, Option]:
        inferred = {
            name: Option(default)
            for name, default in self._parameters.items()
            if default is not inspect.Parameter.empty and name not in CONTEXT
        }
        of_the_job = (self.problem.generate, self.problem.verify, self.baseline, self.collect)
        fixed = {name for hook in of_the_job if hook for name in inspect.signature(hook).parameters}
        return {
            name: option if name in fixed else _with_natural_candidates(option)
            for name, option in {**inferred, **self.options}.items()
        }


def _with_natural_candidates(option: Option) -> Option:
    """Let "best" try each of an option's choices, or both truth values."""
    every = (False, True) if isinstance(option.default, bool) else option.choices
    if option.candidates or not every or BEST in every:
        return option
    return replace(option, candidates=lambda n, p: every)


def settings(program: Program) -> Mapping[str, Option]:
    """The program's options, declared or inferred."""
    return program._settings


def functions_of(program: Program, generated: bool = True) -> list[Hook]:
    """The functions that take part in a run; `generate` too, if the input is `generated`."""
    every = [program.main, program.host, program.distribute, program.baseline, program.collect]
    every += [program.problem.verify, program.problem.generate if generated else None]
    return [each for each in every if each]


def operations_of(program: Program) -> list[Operation]:
    """Those that it declares and, in a user's program, all that its functions reach by name."""
    found = list(program.operations)
    if not getattr(program.main, "__module__", "").startswith("ncube_programs."):
        for function in functions_of(program):
            found += (v for v in reachable(function, "ncube_programs") if isinstance(v, Operation))
    return list({each.name: each for each in found}.values())


def parse_options(program: Program, given: Mapping[str, Any]) -> dict[str, Any]:
    """The `given` options, checked and typed."""
    for name in given:
        if name not in settings(program):
            raise InputError(f"{program.name}: {unknown_option(name, [program])}", place_of(name))
    return {str(name): settings(program)[name].parse(value, name) for name, value in given.items()}


def check_defaults(program: Program, given: Mapping[str, Any]) -> None:
    """Refuse an option that has no value but the different defaults of two functions."""
    first: dict[str, tuple[Hook, Any]] = {}
    for hook in functions_of(program):
        for name, each in inspect.signature(hook).parameters.items():
            if each.default is each.empty or name in (*given, *program.options, *CONTEXT):
                continue
            other, default = first.setdefault(name, (hook, each.default))
            if repr(default) != repr(each.default):
                raise InputError(
                    f"{name} is {each.default!r} by default here, but {default!r} at "
                    f"{definition(other)}. All functions get one value of an option; make the "
                    f"defaults equal, use two names, or set {name}",
                    definition(hook),
                )


def unknown_option(name: str, programs: Iterable[Program]) -> str:
    """Say that no program has this option, and guess what was meant."""
    if name in PARAMETERS:
        return f"unknown option '{name}'; did you mean 'machine.{name}'?"
    if meant := other_name(name, "machine."):
        return f"unknown option '{name}'; {meant}"
    return unknown("option", name, dict.fromkeys(o for each in programs for o in settings(each)))


def check_p(program: Program, p: int) -> None:
    """Refuse a number of nodes that the program does not take."""
    if cause := objection(program.name, program.takes_p, p):
        raise InputError(cause)


def takes_n(program: Program) -> bool:
    """Does the problem size mean anything to this program?"""
    return takes_data(program) or "n" in program._parameters


def takes_data(program: Program) -> bool:
    """Does the program have an input, apart from n and its options?"""
    problem = program.problem
    return bool(problem.graphs or problem.generate or problem.read or problem.accept)


def default_n(program: Program) -> int | None:
    """The default that the program's own functions give to n."""
    default = program._parameters.get("n")
    return default if isinstance(default, int) else None


def random_states_of(program: Program) -> Mapping[str, Any]:
    """The states in which the top of the program's file has left the global generators."""
    return program._random_states
