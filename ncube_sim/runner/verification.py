"""What a program's verifier says about an answer."""

import dis
import inspect
import re
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from ncube_sim.backends.runs import Run, hints_of
from ncube_sim.errors import ProgramError, WrongAnswer
from ncube_sim.program import hooks
from ncube_sim.program.definition import Hook, Program
from ncube_sim.source import source_lines

_CHECKER = re.compile("assert|check|verif|valid")  # names of library calls that raise on failure


def verify_answer(
    program: Program, context: hooks.Context, data: Any, answer: Any, run: Run
) -> bool | None:
    """True, or None if there is no verifier. A wrong answer raises `WrongAnswer`."""
    verify = program.problem.verify
    if verify is None:
        return None
    if why := _objection(verify, context, data, answer):
        others = any(value is not None for value in run.values[1:])
        if others and not program.collect and run.host_value is None:
            why += "\n  the answer was node 0's value alone; `collect(data, run)` can join all"
        why += "".join(f"\n  {hint}" for hint in hints_of(run))
        raise WrongAnswer(f"{program.name} gave a wrong answer: {why}")
    return True


def _objection(verify: Hook, context: hooks.Context, data: Any, answer: Any) -> str | None:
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
    return why and f"{source_lines.definition(verify)}: {why}"


def _why_none_is_no_pass(verify: Hook) -> str | None:
    """Why a verifier's None is not a pass. It is one only for a verifier that asserts."""
    code = getattr(verify, "__code__", None)
    steps = list(dis.get_instructions(code)) if code else []
    for this, following in pairwise(steps):
        if this.opname == "COMPARE_OP" and following.opname == "POP_TOP":
            raise ProgramError(
                f"{source_lines.definition(verify)}: verify makes a comparison and drops the "
                "result; put `return` or `assert` before it"
            )
    returned = [step.argval for step in _returned(steps)]
    if code and all(each is None for each in returned) and not _may_raise(verify, set()):
        raise ProgramError(
            f"{source_lines.definition(verify)}: verify neither returns a verdict nor asserts, "
            "so it would pass any answer; put `return` or `assert` before its check"
        )
    missed = any(each is True for each in returned) and not _raises(steps)
    return "verify did not reach its `return True`" if missed else None


def _raises(steps: Iterable[dis.Instruction]) -> bool:
    return any(step.opname == "RAISE_VARARGS" for step in steps)


def _may_raise(function: Any, seen: set[Any]) -> bool:
    """Does it assert or raise, itself or through a function that it names?"""
    if not inspect.isfunction(function):
        return True  # a method or the like, whose names cannot be followed
    seen.add(function)
    code, used = function.__code__, inspect.getclosurevars(function)
    helpers = {k: v for k, v in {**used.globals, **used.nonlocals}.items() if inspect.isfunction(v)}
    bodies = [code, *filter(inspect.iscode, code.co_consts)]
    return (
        any(_raises(dis.get_instructions(body)) for body in bodies)
        or any(_CHECKER.search(name) for name in code.co_names if name not in helpers)
        or any(_may_raise(helper, seen) for helper in helpers.values() if helper not in seen)
    )


def _returned(steps: list[dis.Instruction]) -> Iterator[dis.Instruction]:
    """For each `return`, the instruction that gives its value."""
    for this, following in pairwise(steps):
        if following.opname in ("RETURN_VALUE", "RETURN_CONST"):
            yield this if following.opname == "RETURN_VALUE" else following
