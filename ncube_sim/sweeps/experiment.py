"""An experiment, fully resolved: the list of runs that it stands for, in a fixed order."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from ncube_sim import limits
from ncube_sim.backends.runs import Controls
from ncube_sim.errors import InputError
from ncube_sim.machine.parameters import Machine
from ncube_sim.node.compute import Compute
from ncube_sim.program.definition import Program
from ncube_sim.program.node_counts import allows
from ncube_sim.program.reloading import Sources
from ncube_sim.program.scripts import runs_a_script
from ncube_sim.runner.instances import Instance, Recipe
from ncube_sim.runner.printed_metrics import TIME
from ncube_sim.runner.tries import in_effect, searched
from ncube_sim.sweeps import wording
from ncube_sim.sweeps.columns import FIXED_COLUMNS, PARSERS, PRINTED, TRIED, option_column
from ncube_sim.sweeps.quantities import OUTPUT, PROBLEM
from ncube_sim.sweeps.settings import Role, with_role


class Variant(NamedTuple):
    """A program with one value for each option that was set, and its input if one was given."""

    program: Program
    options: Mapping[str, Any]
    digest: str
    given: Instance | None = None
    error: str | None = None  # why its file could not be loaded; then each of its runs fails
    source: str | None = None  # the name or path that `ncube-sim run` would take
    sources: Sources | None = None  # of a user's coroutine file
    given_file: Path | None = None


class Platform(NamedTuple):
    """A machine, and the values of those of its parameters that get a column."""

    machine: Machine
    columns: Mapping[str, Any]

    def named(self) -> Machine:
        """The machine, with those values in its name, as in `ncube7 with α = 50 µs`."""
        if not self.columns:
            return self.machine
        changes = wording.describe(dict(self.columns), self.columns)
        return self.machine.replace(name=f"{self.machine.name} with {changes}")


class Job(NamedTuple):
    """One run. `number` is its place in results.csv."""

    number: int
    recipe: Recipe
    platform: int
    variant: int
    p: int


@dataclass(frozen=True)
class Experiment:
    """Every variant, on every platform, for every input and every p."""

    variants: tuple[Variant, ...]
    platforms: tuple[Platform, ...]
    recipes: tuple[Recipe, ...]  # the inputs, before they are given a seed
    node_counts: Mapping[Recipe, tuple[int, ...]]  # the values of p for each of those
    seeds: range
    controls: Controls = field(default_factory=Controls)
    plots: tuple[str, ...] = ()
    given: Mapping[str, Any] = field(default_factory=dict)  # what identifies a given input
    notes: tuple[str, ...] = ()
    reference: bool = True
    relative_to: str | None = None  # the program whose times the others are divided by
    _variants_at: dict[int, set[int]] = field(default_factory=dict, init=False, repr=False)

    def __len__(self) -> int:
        return len(self.seeds) * sum(self._group_size(template) for template in self.recipes)

    def _group_size(self, template: Recipe) -> int:
        return len(self.platforms) * len(self._cells(template))

    def _cells(self, template: Recipe) -> list[tuple[int, int]]:
        """Each variant's number, with each p that it takes."""
        cells = product(range(len(self.variants)), self.node_counts[template])
        return [(index, p) for index, p in cells if index in self.variants_at(p)]

    def variants_at(self, p: int) -> set[int]:
        """The variants that run on p nodes. Of those that make the same run, only one does.

        That is the one with the fewest options that count as another value.
        """
        if p not in self._variants_at:
            same_run: dict[str, list[tuple[int, int]]] = {}
            for index, (program, options, *_) in enumerate(self.variants):
                if allows(program.takes_p, p):
                    effective = in_effect(program, options, p)
                    differs = sum(effective.get(k, v) != v for k, v in options.items())
                    run = repr((program.name, effective))
                    same_run.setdefault(run, []).append((differs, index))
            self._variants_at[p] = {min(group)[1] for group in same_run.values()}
        return self._variants_at[p]

    def groups(self) -> Iterator[Iterator[Job]]:
        """The runs, with those that share an input together."""
        first = 0
        for template in self.recipes:
            for seed in self.seeds:
                yield self._group(first, template, seed)
                first += self._group_size(template)

    def _group(self, first: int, template: Recipe, seed: int) -> Iterator[Job]:
        recipe = replace(template, seed=seed)
        cells = product(range(len(self.platforms)), self._cells(template))
        for number, (platform, cell) in enumerate(cells, first):
            yield Job(number, recipe, platform, *cell)

    def columns(self) -> list[str]:
        """The header of results.csv."""
        recipes = [key for key in with_role(Role.INPUT) if self._uses(key)]
        recipes += ["n_rule"] if self._uses("rule") else []
        machines = [key for platform in self.platforms for key in platform.columns]
        options = [option_column(name) for variant in self.variants for name in variant.options]
        names = [name for each in self.variants for name in searched(each.program, each.options)]
        best = [column for name in names for column in (f"best.{name}", f"best.{name}{TRIED}")]
        compute = [key for each in self.variants for key in self.charging(each)]
        header = [*FIXED_COLUMNS, *recipes, *compute, *machines, *options, *best]
        if any(each.machine.ranks_per_node > 1 for each in self.platforms):
            header.append("node_hours")
        if len({each.program.problem.name for each in self.variants if not each.error}) > 1:
            header.append(PROBLEM)
        if any(runs_a_script(each.program) for each in self.variants):
            header.append(OUTPUT)
        if self.controls.metrics:
            header += [PRINTED, *self.controls.metrics]
        return list(dict.fromkeys(header))

    def text_columns(self) -> set[str]:
        """The options whose values are all text, even if they look like numbers."""
        values = [pair for each in self.variants for pair in each.options.items()]
        others = {name for name, value in values if not isinstance(value, str)}
        return {option_column(name) for name, _ in values if name not in others}

    def check_metrics(self) -> None:
        """Refuse a metric whose name is that of another column."""
        others = replace(self, controls=replace(self.controls, metrics=None)).columns()
        for name in self.controls.metrics or ():
            if name != TIME and name in (*others, *PARSERS, PRINTED):
                raise InputError(f"the results have a column {name} already; use another name")

    def charging(self, variant: Variant) -> dict[str, Any]:
        """What is measured, as far as that was asked for. By default, a script is steady."""
        given = {key: getattr(self.controls, key) for key in with_role(Role.CHARGING)}
        usual = {"compute": Compute.STEADY.value} if runs_a_script(variant.program) else {}
        given["measure_memory"] = self.controls.measure_memory or None
        return usual | {key: value for key, value in given.items() if value is not None}

    def _uses(self, key: str) -> bool:
        return any(getattr(template, key) is not None for template in self.recipes)

    def description(self) -> dict[str, Any]:
        """All that decides the rows, so that two experiments can be told apart."""
        return {
            "programs": [
                {"name": each.program.name, "options": each.options, "sha256": each.digest}
                for each in self.variants
            ],
            "machines": [
                {**each.machine.as_dict(), "description": "", "sources": {}}
                for each in self.platforms
            ],
            "inputs": [{**vars(template), "seed": None} for template in self.recipes],
            "input file": self.given,
            "p": [self.node_counts[template] for template in self.recipes],
            "seeds": {"first": self.seeds[0], "last": self.seeds[-1]},
            "limits": {key: getattr(self.controls, key) for key in with_role(Role.LIMIT)},
            "columns": self.columns(),
            "reference": self.reference,
            **{key: getattr(self.controls, key) for key in with_role(Role.CHARGING, Role.WATCHING)},
        }


def check_runs(*factors: int) -> None:
    """Refuse a sweep whose axes multiply to too many runs."""
    if math.prod(factors) > limits.RUNS:
        raise InputError(
            f"{math.prod(factors):,} runs is past the limit of {limits.RUNS:,} for one sweep; "
            "split it, or use fewer graphs"
        )
