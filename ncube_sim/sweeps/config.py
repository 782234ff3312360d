"""From what a user wrote, in YAML, on the command line or in Python, to an `Experiment`."""

import hashlib
import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import cloudpickle

from ncube_sim import limits
from ncube_sim.backends.runs import Controls
from ncube_sim.errors import InputError, at
from ncube_sim.graphs.files import format_name
from ncube_sim.graphs.generators import GENERATORS
from ncube_sim.graphs.graph import Graph
from ncube_sim.inputs import values
from ncube_sim.inputs.expressions import is_expression, size_at
from ncube_sim.inputs.series import series
from ncube_sim.inputs.yamlfile import check_keys, check_version, place_of
from ncube_sim.machine.parameters import PARAMETERS, other_name
from ncube_sim.machine.presets import DEFAULT_MACHINE, SCRIPTS_MACHINE
from ncube_sim.program.definition import Program, check_p
from ncube_sim.program.loading import digest_files
from ncube_sim.program.node_counts import allows, nearest
from ncube_sim.program.scripts import runs_a_script
from ncube_sim.runner.instances import Instance, Recipe, given_instance
from ncube_sim.sweeps import ratios
from ncube_sim.sweeps.experiment import Experiment, Variant, check_runs
from ncube_sim.sweeps.machines import check_costs, host_link_notes, parse_platforms
from ncube_sim.sweeps.quantities import PLOTTED
from ncube_sim.sweeps.settings import GENERATED, READING, Role, with_role
from ncube_sim.sweeps.variants import parse_variants

FORMAT_VERSION = 1
PLOTS = (*PLOTTED, "winner")

_KEYS = (
    *("version", "description", "machine", "programs", "options", "p", "graphs", "repeats", "seed"),
    *("graph", "input", "n", *READING, *with_role(*Role)),
    *("min_n_per_p", "max_n2_per_p", "reference", "relative_to", "plots"),
)


class _Fields:
    """The values of a mapping, each parsed with its place at hand."""

    def __init__(self, table: Mapping[str, Any]) -> None:
        self.table = table

    def has(self, key: str) -> bool:
        return self.table.get(key) is not None

    def one(self, key: str, parse: Callable[..., Any], default: Any = None, **more: Any) -> Any:
        if not self.has(key):
            return default
        with at(place_of(self.table[key])):
            return parse(self.table[key], key, **more)

    def many(self, key: str, parse: Callable[..., Any], **more: Any) -> tuple[Any, ...]:
        if not self.has(key):
            return (None,)
        return series(self.table[key], key, lambda value: parse(value, key, **more))

    def place(self, *keys: str) -> str | None:
        return next(filter(None, (place_of(self.table.get(key)) for key in keys)), None)


def parse_experiment(
    table: Mapping[str, Any],
    folder: Path = Path(),
    machine_changes: Mapping[str, Any] | None = None,
    usual_p: int | None = None,
) -> Experiment:
    """Check everything, load the programs and any input file, and list the runs.

    With `usual_p`, p may be left out: it is then that, or the next that the program takes.
    """
    with at(place_of(table)):
        check_version(table, FORMAT_VERSION)
        _check_misplaced(table)
        check_keys(table, _KEYS)
        for required, example in (("programs", "[stripes, balanced]"), ("p", "2..64")):
            if table.get(required) is None and not (required == "p" and usual_p):
                raise InputError(f"the experiment needs `{required}`, such as `{example}`")
        repeats = "repeats" if table.get("graphs") is None else "graphs"
        fields = _Fields(table)
        node_counts = fields.many("p", values.node_count)
        first = fields.one("seed", values.integer, 1, low=0)
        seed_count = fields.one(repeats, values.integer, 1, low=1, high=limits.RUNS)
        seeds = range(first, first + seed_count)
        for_runs = with_role(Role.CHARGING, Role.WATCHING, Role.LIMIT)
        controls = Controls(**{key: fields.one(key, each.parse) for key, each in for_runs.items()})
        plots = tuple(filter(None, fields.many("plots", values.choice, choices=PLOTS)))
        variants = parse_variants(table, folder)
        working = [each for each in variants if not each.error]
        programs = [each.program for each in working]
        usual = SCRIPTS_MACHINE if all(map(runs_a_script, programs)) else DEFAULT_MACHINE
        platforms = parse_platforms(table.get("machine", usual), folder, machine_changes)
        if usual_p and node_counts == (None,):
            rule = programs[0].takes_p
            p = usual_p if allows(rule, usual_p) else max(nearest(rule, usual_p), default=1)
            node_counts = (p,)
        check_costs(platforms[0].machine, programs)
        grid = _inputs(fields, working, node_counts)
        recipes = tuple(grid)
        check_runs(len(variants), len(platforms), sum(map(len, grid.values())), len(seeds))
        variants, given, notes = _with_input(fields, folder, variants)
        notes += tuple(host_link_notes(platforms[0], programs))
        if not any(grid.values()):
            raise InputError("min_n_per_p and max_n2_per_p leave no run", fields.place("p"))
        counts = sorted({p for each in grid.values() for p in each})
        with at(fields.place("p")):
            notes += _skipped(programs, counts)
        reference = fields.one("reference", values.boolean, True)
        experiment = Experiment(
            variants, platforms, recipes, grid, seeds, controls, plots, given, notes, reference
        )
        if (name := fields.one("relative_to", values.text)) is not None:
            with at(fields.place("relative_to")):
                settings = [(each.program.name, dict(each.options)) for each in variants]
                experiment = replace(experiment, relative_to=ratios.checked(name, settings))
        with at(fields.place("metrics") or "--metric"):
            experiment.check_metrics()
        return replace(experiment, notes=notes + _repeated(experiment, counts))


def _repeated(experiment: Experiment, counts: Sequence[int]) -> tuple[str, ...]:
    """One note of the runs that are left out because they are the same as another."""
    parts = []
    for index, (program, options, *_) in enumerate(experiment.variants):
        taken = [p for p in counts if allows(program.takes_p, p)]
        if left_out := [str(p) for p in taken if index not in experiment.variants_at(p)]:
            named = ", ".join(f"{name} = {value}" for name, value in options.items())
            parts.append(f"{program.name} with {named} at p = {', '.join(left_out)}")
    return (f"skipped what would repeat another run: {'; '.join(parts)}",) if parts else ()


def _skipped(programs: Sequence[Program], counts: Sequence[int]) -> tuple[str, ...]:
    """One note of the p that some program does not take; an error if no run is left."""
    skipped = {each.name: [p for p in counts if not allows(each.takes_p, p)] for each in programs}
    if all(len(each) == len(counts) for each in skipped.values()):
        check_p(programs[0], counts[0])
    parts = [f"{name} at p = {', '.join(map(str, each))}" for name, each in skipped.items() if each]
    return (f"skipped what a program does not take: {'; '.join(parts)}",) if parts else ()


def _check_misplaced(table: Mapping[str, Any]) -> None:
    for key in table:
        if key in PARAMETERS and key not in (*_KEYS, "name"):
            raise InputError(f"{key} is a machine's; indent it under `machine:`", place_of(key))
        if meant := other_name(key):
            raise InputError(f"unknown key '{key}'; under `machine:`, {meant}", place_of(key))
        if key in ("seeds", "repetitions", "runs", "trials"):
            cause = f"unknown key '{key}'; `repeats: 3` repeats each run with three seeds"
            raise InputError(cause, place_of(key))


def _inputs(
    fields: _Fields, variants: Sequence[Variant], node_counts: tuple[int, ...]
) -> dict[Recipe, tuple[int, ...]]:
    """Each input, with the values of p that it is run on."""
    if fields.has("graph") or fields.has("input"):
        for key in GENERATED:
            if fields.has(key):
                cause = f"{key} is for generated inputs; give it or a file, not both"
                raise InputError(cause, fields.place(key))
        return {Recipe(): node_counts}
    for key in READING:
        if fields.has(key):
            raise InputError(f"{key} applies to a graph file, and none is given", fields.place(key))
    hard = [name for each in variants for name in each.program.problem.hard_inputs]
    fields.many("generator", values.choice, choices=dict.fromkeys([*GENERATORS, *hard]))
    sizes = fields.many("n", _size_or_expression)
    axes = {key: fields.many(key, each.parse) for key, each in with_role(Role.INPUT).items()}
    check_runs(len(sizes), *map(len, axes.values()))
    grid: dict[Recipe, tuple[int, ...]] = {}
    with at(fields.place(*GENERATED)):
        for n, *rest in product(sizes, *axes.values()):
            named = dict(zip(axes, rest, strict=True))
            if isinstance(n, str):
                for p in node_counts:
                    recipe = Recipe(size_at(n, p), 0, rule=n, **named)
                    grid[recipe] = (*grid.get(recipe, ()), p)
            else:
                grid[Recipe(n, 0, **named)] = node_counts
        for recipe, program in product(grid, {id(v.program): v.program for v in variants}.values()):
            recipe.check(program)
    least = fields.one("min_n_per_p", values.number, 0, low=0)
    most = fields.one("max_n2_per_p", values.number, math.inf, low=0)
    for recipe, counts in grid.items():
        if (n := recipe.n) is not None:
            grid[recipe] = tuple(p for p in counts if n / p >= least and n * n / p <= most)
    return grid


def _size_or_expression(value: Any, name: str) -> int | str:
    return str(value) if is_expression(value) else values.integer(value, name, low=1)


def _with_input(
    fields: _Fields, folder: Path, variants: tuple[Variant, ...]
) -> tuple[tuple[Variant, ...], dict[str, Any], tuple[str, ...]]:
    """Read a given input once for each kind of program that will use it."""
    keys = [key for key in ("graph", "input") if fields.has(key)]
    if not keys:
        return variants, {}, ()
    if len(keys) > 1:
        raise InputError("give graph or input, not both", fields.place("input"))
    given = fields.table[keys[0]]
    reading = {
        "format": fields.one("format", format_name),
        "encoding": fields.one("encoding", values.text),
        "header": fields.one("header", values.boolean),
    }
    instances: dict[Any, Instance] = {}
    with at(place_of(given)):
        if isinstance(given, str | os.PathLike) or place_of(given):
            name = os.fspath(given) if isinstance(given, os.PathLike) else given
            given = folder / os.path.expanduser(values.text(name, keys[0]))
            if not os.path.exists(given):
                raise InputError(f"the file {given} does not exist")
        supplied = []
        for variant in variants:
            if variant.error:
                supplied.append(variant)
                continue
            kind = "graph" if variant.program.problem.graphs else variant.program.problem
            again = kind == "graph" and kind in instances  # only to check its size
            source = instances[kind].data if again else given
            instances.setdefault(kind, given_instance(variant.program, source, **reading))
            file = given.absolute() if isinstance(given, Path) else None
            supplied.append(variant._replace(given=instances[kind], given_file=file))
    graphs = [each.data for each in instances.values() if isinstance(each.data, Graph)]
    notes = tuple(note for graph in graphs for note in graph.notes)
    if isinstance(given, Path):
        identity = {"name": given.name, "sha256": digest_files((given,)), **reading}
        return tuple(supplied), identity, tuple(f"{given}: {note}" for note in notes)
    data = [getattr(each.data, "edges", each.data) for each in instances.values()]
    digest = hashlib.sha256(cloudpickle.dumps((data, [each.n for each in instances.values()])))
    return tuple(supplied), {"sha256": digest.hexdigest()}, notes
