"""Calling a program's functions with just the arguments that they ask for."""

import inspect
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache, partial, update_wrapper
from typing import Any

from ncube_sim.errors import InputError, ProgramError
from ncube_sim.program.definition import Hook
from ncube_sim.source import source_lines

Context = Mapping[str, Any]


@lru_cache(maxsize=256)
def _parameters(hook: Hook) -> tuple[inspect.Parameter, ...]:
    every = inspect.signature(hook).parameters.values()
    return tuple(each for each in every if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL))


def named(hook: Hook, context: Context) -> dict[str, Any]:
    """The part of `context` that `hook` has parameters for."""
    return {each.name: context[each.name] for each in _parameters(hook) if each.name in context}


def slots(hook: Hook, context: Context) -> list[str]:
    """The parameters of `hook` that are left to be filled by position."""
    return [each.name for each in _parameters(hook) if each.name not in context]


def bind(hook: Hook, context: Context) -> Hook:
    """`hook` with its named arguments filled in."""
    return update_wrapper(partial(hook, **named(hook, context)), hook)


def call(hook: Hook, role: str, context: Context, *offered: Any) -> Any:
    """Call a plain function with the last of `offered`, as many as it has room for."""
    free = slots(hook, context)
    if len(free) > len(offered):
        raise ProgramError(
            f"{source_lines.definition(hook)}: nothing fills the parameters {', '.join(free)} "
            f"of {role}; it gets {len(offered)} by position, and n, p, seed and the options by "
            "name"
        )
    given = dict(zip(free, offered[len(offered) - len(free) :], strict=True))
    with blaming(role):
        return hook(**given, **named(hook, context))


@contextmanager
def blaming(role: str) -> Iterator[None]:
    """Report an exception from the block as a fault of the program's function `role`."""
    try:
        yield
    except (InputError, ProgramError):
        raise
    except (Exception, SystemExit) as error:
        raise ProgramError(source_lines.describe_exception(error, f"in {role}")) from error
