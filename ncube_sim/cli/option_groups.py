"""Letting a command take a whole group of options as one parameter, which Typer cannot."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

from typer import Option

from ncube_sim.sweeps.settings import with_role

_BY_NAME = inspect.Parameter.KEYWORD_ONLY


def with_groups(command: Callable[..., object]) -> Callable[..., object]:
    """`command` as Typer sees it: a parameter that stands for a group gives way to its members."""
    groups, flat = {}, []
    for each in inspect.signature(command).parameters.values():
        if members := _members(each.annotation):
            groups[each.name] = each.annotation, members
        flat += [member.replace(kind=_BY_NAME) for member in members or [each]]

    @wraps(command)
    def regrouped(**given: Any) -> object:
        for name, (group, members) in groups.items():
            given[name] = group(**{m.name: given.pop(m.name) for m in members})
        return command(**given)

    regrouped.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    regrouped.__annotations__ = {each.name: each.annotation for each in flat}
    return regrouped


def _members(annotation: Any) -> list[inspect.Parameter]:
    """The fields of a named tuple, or the settings of the roles that a dict is annotated with."""
    if hasattr(annotation, "_fields"):
        return list(inspect.signature(annotation).parameters.values())
    members = []
    for key, each in with_role(*getattr(annotation, "__metadata__", ())).items():
        option = Option(*filter(None, [each.flag]), metavar=each.metavar or None, help=each.help)
        flag = Annotated[each.flag_type, option]  # type: ignore[name-defined]
        members.append(inspect.Parameter(key, _BY_NAME, default=None, annotation=flag))
    return members
