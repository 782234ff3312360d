"""The programs of an experiment, each with every combination of the options set for it."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from ncube_sim.errors import InputError, ProgramError
from ncube_sim.inputs.series import series
from ncube_sim.inputs.yamlfile import mapping, place_of, placed
from ncube_sim.program import definition
from ncube_sim.program.definition import Program, parse_options, settings
from ncube_sim.program.loading import Loaded, digest_files, load_program
from ncube_sim.program.reloading import Sources
from ncube_sim.program.scripts import runs_a_script, with_size
from ncube_sim.sweeps.experiment import Variant, check_runs


def parse_variants(table: Mapping[str, Any], folder: Path) -> tuple[Variant, ...]:
    """From an experiment's `programs` and `options`. Each program is loaded once."""
    listed, common = table["programs"], mapping(table.get("options") or {}, "options")
    if isinstance(listed, str):
        listed = series(listed, "programs", lambda name: placed(name, place_of(table["programs"])))
    elif not isinstance(listed, Sequence):
        listed = [listed]
    if not listed:
        raise InputError("programs has no values", place_of(listed))
    loaded: dict[Any, Loaded] = {}
    variants: list[Variant] = []
    environment = dict(os.environ)
    for entry in listed:
        own = dict(entry) if isinstance(entry, Mapping) else {"name": entry}
        if "name" not in own:
            advice = "write a program with options as `{name: squares, k: 4}`"
            raise InputError(advice, place_of(entry))
        name = own.pop("name")
        key = name if isinstance(name, str) else id(name)
        try:
            loaded[key] = loaded.get(key) or _named(load_program(name, folder), name, listed)
        except (InputError, ProgramError) as error:
            is_path = isinstance(name, str | os.PathLike)
            if len(listed) == 1 or not is_path or not (folder / name).is_file():
                raise
            unloaded = _named(Loaded(Program(_not_loaded, name=Path(name).stem)), name, listed)
            digest = digest_files((folder / name,))
            variants.append(Variant(unloaded.program, {}, digest, error=str(error)))
        else:
            grid = _option_grid(loaded[key], common, own)
            source, sources = _source(name, folder), _sources(loaded[key], environment)
            variants += (each._replace(source=source, sources=sources) for each in grid)
    if not loaded:
        raise ProgramError("\n".join(f"{each.error}" for each in variants))
    programs = [each.program for each in loaded.values()]
    for option in common:
        if not any(option in settings(program) for program in programs):
            raise InputError(definition.unknown_option(option, programs), place_of(option))
    return _distinct(variants, place_of(table["programs"]))


def _source(name: Any, folder: Path) -> str | None:
    if not isinstance(name, str | os.PathLike):
        return None
    return str(folder / name) if (folder / name).is_file() else str(name)


def _sources(loaded: Loaded, environment: dict[str, str]) -> Sources | None:
    """A script needs none, since each of its runs executes it from the top."""
    is_own_file = loaded.is_users_file and not runs_a_script(loaded.program)
    return Sources(loaded.files, environment) if is_own_file else None


async def _not_loaded(node: object) -> None:
    """It stands in for a file with an error, so that the other programs of a sweep can run."""


def _named(loaded: Loaded, name: Any, listed: Sequence[Any]) -> Loaded:
    """Files of one name in different folders, such as a class's, are named by their paths."""
    paths = {Path(each) for each in listed if isinstance(each, str | os.PathLike)}
    if not isinstance(name, str | os.PathLike) or sum(p.name == Path(name).name for p in paths) < 2:
        return loaded
    program = replace(loaded.program, name=Path(name).with_suffix("").as_posix())
    return replace(loaded, program=program)


def _option_grid(
    loaded: Loaded, common: Mapping[str, Any], own: Mapping[str, Any]
) -> list[Variant]:
    program, digest = loaded.program, loaded.digest()
    given = {**{k: v for k, v in common.items() if k in settings(program)}, **own}
    axes = [series(value, name, partial(_option, program, name)) for name, value in given.items()]
    check_runs(*map(len, axes))
    names = list(map(str, given))
    definition.check_defaults(program, given)
    cells = (dict(zip(names, cell, strict=True)) for cell in product(*axes))
    return [Variant(with_size(program, options), options, digest) for options in cells]


def _option(program: Program, name: str, value: Any) -> Any:
    return parse_options(program, {name: value})[name]


def _distinct(variants: list[Variant], place: str | None) -> tuple[Variant, ...]:
    """Rows are told apart by name and options, so two programs must not share them."""
    seen: dict[str, Variant] = {}
    for variant in variants:
        name = variant.program.name
        first = seen.setdefault(repr((name, sorted(variant.options.items()))), variant)
        if first.digest != variant.digest:
            raise InputError(f"two different programs are named '{name}'; rename one", place)
    return tuple(seen.values())
