"""The input of a run: generated from n and a seed, read from a file, or given from Python."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ncube_sim import limits
from ncube_sim.errors import InputError, at
from ncube_sim.graphs.convert import as_graph
from ncube_sim.graphs.files import read_graph
from ncube_sim.graphs.generators import check_request, generate_graph
from ncube_sim.graphs.graph import Graph, check_matrix_size
from ncube_sim.inputs import values
from ncube_sim.inputs.text import unreadable
from ncube_sim.process.randomness.generators import seeded
from ncube_sim.program import definition, hooks
from ncube_sim.program.definition import Problem, Program, takes_data, takes_n
from ncube_sim.program.scripts import runs_a_script
from ncube_sim.runner.setup import Setup

DEFAULT_N = 256


@dataclass(eq=False)
class Instance:
    """One input, with the reference runs that have been made on it."""

    data: Any
    n: int | None
    references: dict[Any, Any] = field(default_factory=dict)
    generated: bool = False


@dataclass(frozen=True)
class Recipe:
    """How to generate an input."""

    n: int | None = None
    seed: int = 1
    generator: str | None = None
    density: float | None = None
    degree: float | None = None
    rule: str | None = None  # the expression in p that gave n, such as 64*p

    def size(self, program: Program) -> int | None:
        """The n that `program` will get."""
        if self.n is not None or not takes_n(program):
            return self.n
        return definition.default_n(program) or DEFAULT_N

    def graph_generator(self, problem: Problem) -> str:
        """The generator that was asked for, or the problem's own."""
        return self.generator or problem.graphs or ""

    def check(self, program: Program) -> None:
        """Refuse, before anything is allocated, an input that cannot be made for `program`."""
        n, problem = self.size(program), program.problem
        if not takes_n(program) and n is not None:
            is_script = runs_a_script(program)
            way = "put {n} in --args" if is_script else "give `main` a parameter named n"
            raise InputError(
                f"{program.name} has no use for n, the size of the input; to use it, {way}. The "
                "number of ranks is -p"
            )
        if n is not None and takes_data(program):
            check_fit(program, n)
            values.integer(n, "n", high=limits.VERTICES)
        if self.generator in problem.hard_inputs:
            if (self.density, self.degree) != (None, None):
                raise InputError(f"the {self.generator} generator takes no density or degree")
        elif problem.graphs:
            check_request(self.graph_generator(problem), n or 0, self.density, self.degree)
        elif (self.generator, self.density, self.degree) != (None, None, None):
            raise InputError(f"{program.name} takes no graph, so no generator, density or degree")
        elif takes_data(program) and not problem.generate:
            raise InputError(f"{program.name} cannot generate an input; give one with --input")

    def key(self, program: Program, options: hooks.Context) -> Any:
        """Equal for the programs that can share the input."""
        problem = program.problem
        extra = repr(hooks.named(problem.generate, options)) if problem.generate else ""
        make = problem.hard_inputs.get(self.generator or "", problem.generate)
        return self, self.size(program), self.graph_generator(problem), make, extra

    def make(self, program: Program, options: hooks.Context) -> Instance:
        """The input. `options` must include p, which `generate` may ask for."""
        n, problem, data = self.size(program), program.problem, None
        if self.generator and self.generator in problem.hard_inputs and n is not None:
            with hooks.blaming(f"the hard input {self.generator}"):
                data = problem.hard_inputs[self.generator](n, self.seed)
            return Instance(data, n)
        if problem.graphs and n is not None:
            generator = self.graph_generator(problem)
            data = generate_graph(generator, n, self.seed, density=self.density, degree=self.degree)
        elif problem.generate:
            context = {**options, "n": n, "seed": self.seed}
            with seeded(self.seed):
                data = hooks.call(problem.generate, "generate", context)
        return Instance(data, n, generated=True)


class Inputs:
    """Generates the inputs of runs. Runs that can share an input get the same one."""

    def __init__(self) -> None:
        self._made: dict[Any, Instance] = {}

    def for_run(self, setup: Setup, recipe: Recipe) -> Instance:
        """A program that has been loaded anew gets its own input anew, with the old references."""
        program, options = setup.program, setup.all_options | {"p": setup.p}
        key = recipe.key(setup.first_loaded or program, options)
        known = self._made.get(key)
        if known is None or key != recipe.key(program, options):
            recipe.check(program)
            self._made[key] = recipe.make(program, options)
            self._made[key].references = known.references if known else {}
        return self._made[key]


def check_fit(program: Program, n: int) -> None:
    """Refuse a graph too large for the program's form of it."""
    if program.needs_matrix:
        check_matrix_size(n, program.name)


def given_instance(program: Program, given: Any, **reading: Any) -> Instance:
    """From a file, or from a Python value. `reading` holds the arguments of `read_graph`."""
    problem, is_file = program.problem, isinstance(given, str | os.PathLike)
    if problem.graphs:
        graph = read_graph(given, **reading) if is_file else as_graph(given)
        with at(os.fspath(given) if is_file else None):
            if graph.n == 0:
                raise InputError("the graph has no vertices")
            check_fit(program, graph.n)
        return Instance(graph, graph.n)
    if is_file and not problem.read:
        raise InputError(
            f"{program.name} reads no input file; to take a graph, define `distribute(graph, p)` "
            "and `main(node, share)`, and for another file, `problem = Problem(name, read=...)`"
        )
    if any(value is not None for value in reading.values()):
        raise InputError(
            f"format, encoding and header are for graphs, and {program.name} reads none; "
            "a line that starts with # is skipped"
        )
    if not takes_data(program):
        context = dict.fromkeys((*definition.CONTEXT, *definition.settings(program)))
        if not (program.distribute or program.host or hooks.slots(program.main, context)[1:]):
            raise InputError(f"{program.name} takes no input; define it as `main(node, share)`")
        if isinstance(given, Graph) or hasattr(given, "is_directed"):
            graph = as_graph(given)
            return Instance(graph, graph.n)
    with hooks.blaming("reading the input"):
        if is_file and problem.read:
            with at(os.fspath(given)):
                try:
                    data = problem.read(Path(given))
                except OSError as error:
                    raise unreadable(Path(given), error) from None
        else:
            data = problem.accept(given) if problem.accept else given
        return Instance(data, problem.size(data))
