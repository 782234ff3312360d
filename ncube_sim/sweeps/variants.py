"""The programs of an experiment, each with every combination of the options set for it."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from ncube_sim.errors import InputError
from ncube_sim.inputs.series import series
from ncube_sim.inputs.yamlfile import mapping, place_of, placed
from ncube_sim.program.definition import Program, parse_options, settings, unknown_option
from ncube_sim.program.loading import Loaded, load_program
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
    for entry in listed:
        own = dict(entry) if isinstance(entry, Mapping) else {"name": entry}
        if "name" not in own:
            raise InputError(
                "write a program with options as `{name: squares, k: 4}`", place_of(entry)
            )
        name = own.pop("name")
        key = name if isinstance(name, str) else id(name)
        if key not in loaded:
            loaded[key] = load_program(name, folder)
        variants += _option_grid(loaded[key], common, own)
    programs = [each.program for each in loaded.values()]
    for option in common:
        if not any(option in settings(program) for program in programs):
            raise InputError(unknown_option(option, programs), place_of(option))
    return _distinct(variants, place_of(table["programs"]))


def _option_grid(
    loaded: Loaded, common: Mapping[str, Any], own: Mapping[str, Any]
) -> list[Variant]:
    program, digest = loaded.program, loaded.digest()
    given = {**{k: v for k, v in common.items() if k in settings(program)}, **own}
    axes = [series(value, name, partial(_option, program, name)) for name, value in given.items()]
    check_runs(*map(len, axes))
    names = list(map(str, given))
    return [
        Variant(program, dict(zip(names, cell, strict=True)), digest) for cell in product(*axes)
    ]


def _option(program: Program, name: str, value: Any) -> Any:
    return parse_options(program, {name: value})[name]


def _distinct(variants: list[Variant], place: str | None) -> tuple[Variant, ...]:
    """Rows are told apart by name and options, so two programs must not share them."""
    seen: dict[str, Variant] = {}
    for variant in variants:
        first = seen.setdefault(
            repr((variant.program.name, sorted(variant.options.items()))), variant
        )
        if first.digest != variant.digest:
            raise InputError(
                f"two different programs are named '{first.program.name}'; rename one", place
            )
    return tuple(seen.values())
