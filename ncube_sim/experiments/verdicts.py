"""What a program's verifier says about an answer."""

import dis
import inspect
import re
from collections.abc import Iterator
from itertools import chain, pairwise
from typing import Any

import numpy as np

from ncube_sim.errors import ProgramError, WrongAnswer
from ncube_sim.experiments import hooks
from ncube_sim.experiments.program import Hook
from ncube_sim.machine import places


def objection(verify: Hook, context: hooks.Context, data: Any, answer: Any) -> str | None:
    """Why the answer is wrong, or None if the verifier accepts it."""
    try:
        verdict = hooks.call(verify, "verify", context, data, answer)
    except WrongAnswer as error:
        return str(error)
    except ProgramError as error:
        if isinstance(error.__cause__, AssertionError):
            return str(error)
        raise
    if verdict is None:
        why = _why_none_is_no_pass(verify)
    elif isinstance(verdict, str):
        why = verdict or "verify returned ''; return True for a right answer"
    elif np.all(verdict):
        why = None
    elif np.ndim(verdict):
        wrong = np.argwhere(np.logical_not(verdict))
        why = f"{len(wrong):,} of {np.size(verdict):,} entries fail, first {wrong[0].tolist()}"
    else:
        why = f"verify returned {verdict}"
    return why and f"{places.definition(verify)}: {why}"


def _why_none_is_no_pass(verify: Hook) -> str | None:
    """A verifier that asserts passes with None. One that meant to return something must not."""
    code = getattr(verify, "__code__", None)
    steps = list(dis.get_instructions(code)) if code else []
    for this, following in pairwise(steps):
        if this.opname == "COMPARE_OP" and following.opname == "POP_TOP":
            raise ProgramError(
                f"{places.definition(verify)}: verify makes a comparison and drops the result; "
                "put `return` or `assert` before it"
            )
    returns_true = any(step.argval is True for step in _returned(steps))
    if not _can_object(verify, set()):
        raise ProgramError(
            f"{places.definition(verify)}: verify neither returns a verdict nor asserts, so it "
            "would pass any answer; put `return` or `assert` before its check"
        )
    raises = any(step.opname == "RAISE_VARARGS" for step in steps)
    return "verify did not reach its `return True`" if returns_true and not raises else None


def _can_object(function: Any, seen: set[Any]) -> bool:
    """Does the verifier return something? Does it, or a function that it names, assert or raise?"""
    if not inspect.isfunction(function):
        return True  # there is no code to look at
    steps = list(dis.get_instructions(function))
    if not seen and any(step.argval is not None for step in _returned(steps)):
        return True
    inner = (dis.get_instructions(c) for c in function.__code__.co_consts if inspect.iscode(c))
    if any(step.opname == "RAISE_VARARGS" for step in chain(steps, *inner)):
        return True
    names = function.__code__.co_names
    if any(
        re.search("assert|check|verif|valid", name) for name in set(names) - set(_known(function))
    ):
        return True
    seen.add(function)
    helpers = (each for each in _known(function).values() if each not in seen)
    return any(_can_object(helper, seen) for helper in helpers)


def _known(function: Any) -> dict[str, Any]:
    """The plain functions that `function` calls by a global or enclosing name."""
    used = inspect.getclosurevars(function)
    return {k: v for k, v in {**used.globals, **used.nonlocals}.items() if inspect.isfunction(v)}


def _returned(steps: list[dis.Instruction]) -> Iterator[dis.Instruction]:
    """For each `return`, the instruction that gives its value."""
    for this, following in pairwise(steps):
        if following.opname in ("RETURN_VALUE", "RETURN_CONST"):
            yield this if following.opname == "RETURN_VALUE" else following
