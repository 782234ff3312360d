"""Letting a command take a whole group of options as one parameter, which Typer cannot."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any


def with_groups(command: Callable[..., object]) -> Callable[..., object]:
    """`command` as Typer sees it: a parameter that is a named tuple gives way to its fields."""
    own = inspect.signature(command).parameters.values()
    groups = {each.name: each.annotation for each in own if hasattr(each.annotation, "_fields")}

    @wraps(command)
    def regrouped(**given: Any) -> object:
        for name, group in groups.items():
            given[name] = group(*map(given.pop, group._fields))
        return command(**given)

    flat = [
        field.replace(kind=field.KEYWORD_ONLY)
        for each in own
        for field in (
            inspect.signature(each.annotation).parameters.values()
            if each.name in groups
            else [each]
        )
    ]
    regrouped.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    regrouped.__annotations__ = {each.name: each.annotation for each in flat}
    return regrouped
