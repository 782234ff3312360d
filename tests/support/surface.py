"""The public surface as plain data: names, members, parameters, commands and flags."""

import dataclasses
import importlib
import inspect

import typer.main

from ncube_sim.cli import app

PACKAGES = (
    "ncube_sim",
    "ncube_programs.distributed",
    "ncube_programs.pram",
    "ncube_programs.matrix",
)


def parameters(function):
    """Each as its name, its kind and, if it has one, its default."""
    try:
        every = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        [each.name, each.kind.name, *([] if each.default is each.empty else [_plain(each.default)])]
        for each in every
    ]


def _plain(value):
    return repr(value) if isinstance(value, int | float | str | tuple | None) else "..."


def names():
    found = {}
    for package in map(importlib.import_module, PACKAGES):
        for name in package.__all__:
            value, path = getattr(package, name), f"{package.__name__}.{name}"
            found[path] = parameters(value)
            if inspect.isclass(value):
                found |= {f"{path}.{member}": each for member, each in _members(value)}
    return found


def _members(cls):
    if dataclasses.is_dataclass(cls):
        yield from ((field.name, []) for field in dataclasses.fields(cls))
    for base in cls.__mro__:
        for name in vars(base) if base.__module__.startswith("ncube") else ():
            if not name.startswith("_"):
                yield name, parameters(getattr(cls, name))


def flags():
    found = {}
    for name, command in typer.main.get_command(app).commands.items():
        for position, each in enumerate(command.params):
            words = [*each.opts, *each.secondary_opts]
            for word in words if each.param_type_name == "option" else [f"argument {position}"]:
                takes_value = not getattr(each, "is_flag", False)
                found[f"{name} {word}"] = [takes_value, each.required, str(each.default)]
    return found
