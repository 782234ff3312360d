"""Machines by name, from a file, or from a mapping."""

import os
import textwrap
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import yaml

from ncube_sim.errors import InputError, at, unknown
from ncube_sim.inputs import values
from ncube_sim.inputs.yamlfile import check_version, load_yaml, place_of
from ncube_sim.machine.parameters import PARAMETERS, Machine, check_parameters, is_absurd
from ncube_sim.outputs import replacing

MachineLike = Machine | str | os.PathLike[str] | Mapping[str, Any]

DEFAULT_MACHINE, SCRIPTS_MACHINE = "ncube7", "switched"
FORMAT_VERSION = 4
CONFIGS = Path(str(files("ncube_configs")))


def preset_names() -> list[str]:
    """The machines that ship with the package."""
    return sorted(path.stem for path in (CONFIGS / "machines").glob("*.yaml"))


def load_machine(machine: MachineLike) -> Machine:
    """Load a machine.

    Args:
        machine: A `Machine`, the name of a preset, the path of a machine file, or a mapping of
            parameters.

    Returns:
        The `Machine`.

    Examples:
        >>> load_machine({"base": "ncube7", "alpha": "1ms"}).alpha
        0.001
    """
    return resolve_machine(machine, Path())


def resolve_machine(machine: Any, folder: Path, parents: tuple[Path, ...] = ()) -> Machine:
    """As `load_machine`, with paths relative to `folder`. `parents` led here through `base`."""
    if isinstance(machine, Machine):
        return machine
    with at(place_of(machine)):
        if isinstance(machine, Mapping):
            return _from_mapping(machine, folder, parents, "custom")
        name = os.fspath(machine) if isinstance(machine, os.PathLike) else machine
        name = values.text(name, "machine")
        if name in preset_names():
            return _preset(name).replace()
        path = folder / os.path.expanduser(name)
        if not os.path.exists(path):
            if path.suffix.lower() in (".yaml", ".yml") or os.sep in name:
                raise InputError(f"the machine file {path} does not exist")
            raise InputError(unknown("machine", name, preset_names()))
        if path.resolve() in parents:
            raise InputError(f"{path} is its own base")
        return _from_mapping(load_yaml(path), path.parent, (*parents, path.resolve()), path.stem)


@cache
def _preset(name: str) -> Machine:
    path = CONFIGS / "machines" / f"{name}.yaml"
    return _from_mapping(load_yaml(path), path.parent, (), name)


def _from_mapping(
    table: Mapping[str, Any], folder: Path, parents: tuple[Path, ...], name: str
) -> Machine:
    with at(place_of(table)):
        check_version(table, FORMAT_VERSION)
        check_parameters(table, ("base", "version"))
        given = {"name": name, "description": ""}
        given |= {str(key): value for key, value in table.items() if key in PARAMETERS}
        if "base" in table:
            return resolve_machine(table["base"], folder, parents).replace(**given)
        for required in ("alpha", "t_c"):
            if required not in given:
                raise InputError(
                    f"the machine has no {required}; give it, or start from a preset with "
                    f"`base: {DEFAULT_MACHINE}`"
                )
        return Machine(**given)  # type: ignore[arg-type]


def save_machine(machine: Machine, path: Path, comment: str = "") -> None:
    """Write a machine file that depends on no other. It takes its name from the file."""
    table = {k: v for k, v in machine.as_dict().items() if v not in (None, {}, "") and k != "name"}
    table |= {name: f"{value!r}s" for name, value in table.items() if is_absurd(name, value)}
    table = {"version": FORMAT_VERSION, "description": table.pop("description", ""), **table}
    body = yaml.safe_dump(table, sort_keys=False, allow_unicode=True, width=100)
    with replacing(path) as scratch:
        scratch.write_text(textwrap.indent(comment, "# ") + "\n" + body, encoding="utf-8")
