"""The machines of an experiment: one, a list, or a grid over some parameters."""

import math
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from ncube_sim import limits
from ncube_sim.errors import InputError, at, unknown
from ncube_sim.inputs.series import series
from ncube_sim.inputs.yamlfile import Table, mapping, place_of
from ncube_sim.machine.changes import Multiple, changed, parse_change, value_of
from ncube_sim.machine.parameters import TABLES, Machine, check_parameters
from ncube_sim.machine.presets import DEFAULT_MACHINE, load_machine, resolve_machine
from ncube_sim.program.definition import Program
from ncube_sim.sweeps.experiment import Platform

_NOT_SWEPT = ("base", "version", "name", "description", "sources")


def parse_platforms(
    given: Any, folder: Path, changes: Mapping[str, Any] | None = None
) -> tuple[Platform, ...]:
    """`given` is the `machine` of an experiment; `changes` are the `machine.*` of `--set`."""
    entries = given if isinstance(given, list | tuple) else [given]
    if not entries:
        raise InputError("machine has no values", place_of(given))
    platforms = [each for entry in entries for each in _grid(entry, folder, changes or {})]
    seen: dict[str, Platform] = {}
    for platform in platforms:
        first = seen.setdefault(repr((platform.machine.name, platform.columns)), platform)
        if first.machine != platform.machine:
            message = f"two different machines are named '{first.machine.name}'; give each a `name`"
            raise InputError(message, place_of(given))
    return tuple(seen.values())


def _grid(entry: Any, folder: Path, changes: Mapping[str, Any]) -> list[Platform]:
    fixed = Table()
    fixed.place = place_of(entry)
    swept: dict[str, Any] = {}
    if isinstance(entry, Mapping):
        check_parameters(entry, _NOT_SWEPT)
        for key, value in entry.items():
            if key in TABLES:
                for name, each in mapping(value, key).items():
                    if isinstance(each, Mapping):  # a table by size is one value, and no list
                        fixed.setdefault(key, {})[name] = each
                    else:
                        swept[f"{key}.{name}"] = each
            else:
                (fixed if key in _NOT_SWEPT else swept)[key] = value
    else:
        fixed["base"] = entry
    if "base" in fixed:
        fixed["base"] = resolve_machine(fixed["base"], folder)
        fixed.setdefault("name", fixed["base"].name)
    for key in changes:
        if key in TABLES:
            raise InputError(f"set one at a time, as machine.{key}.NAME=VALUE", place_of(key))
    check_parameters([key for key in changes if key.partition(".")[0] not in TABLES])
    swept |= changes
    axes = [
        (None,) if value is None else series(value, key, partial(parse_change, key))
        for key, value in swept.items()
    ]
    if math.prod(map(len, axes)) > limits.RUNS // 100:
        message = f"more than {limits.RUNS // 100:,} machines in one sweep; split it"
        raise InputError(message, fixed.place)
    with at(fixed.place or next(filter(None, map(place_of, changes)), None)):
        return [_platform(fixed, dict(zip(swept, cell, strict=True))) for cell in product(*axes)]


def _platform(fixed: Table, cell: Mapping[str, Any]) -> Platform:
    given: dict[str, Any] = {**fixed, **{table: dict(fixed.get(table, {})) for table in TABLES}}
    multiples = {key: value for key, value in cell.items() if isinstance(value, Multiple)}
    for key, value in cell.items():
        table, _, entry = key.partition(".")
        if key not in multiples:
            (given[table] if entry else given)[entry or key] = value
    machine = changed(load_machine(given), multiples)
    cell = {**cell, **{key: value_of(machine, key) for key in multiples}}
    return Platform(machine, {f"machine.{key}": value for key, value in cell.items()})


def host_link_notes(platform: Platform, programs: Sequence[Program]) -> list[str]:
    """Say so if α or t_c was set, and the host's links keep a value of their own."""
    return [
        f"{name} does not change the host's links, which have their own host_{name}; set that "
        "too, or set it to none to follow the cube"
        for name in ("alpha", "t_c")
        if f"machine.{name}" in platform.columns
        and f"machine.host_{name}" not in platform.columns
        and getattr(platform.machine, f"host_{name}") is not None
        and any(program.host for program in programs)
    ]


def check_costs(machine: Machine, programs: Iterable[Program]) -> None:
    """Refuse a cost whose name is a misspelling of an operation that a program counts."""
    counted = [operation.name for program in programs for operation in program.operations]
    for name in machine.costs.keys() - load_machine(DEFAULT_MACHINE).costs.keys():
        if name not in counted and get_close_matches(name, counted, cutoff=0.85):
            raise InputError(f"machine {machine.name}: {unknown('operation', name, counted)}")
