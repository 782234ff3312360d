"""What a program's verifier says about an answer."""

import dis
from itertools import pairwise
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
    returns_true = False
    for this, following in pairwise(steps):
        if this.opname == "COMPARE_OP" and following.opname == "POP_TOP":
            raise ProgramError(
                f"{places.definition(verify)}: verify makes a comparison and drops the result; "
                "put `return` or `assert` before it"
            )
        returned = {"RETURN_VALUE": this, "RETURN_CONST": following}.get(following.opname)
        returns_true |= returned is not None and returned.argval is True
    raises = any(step.opname == "RAISE_VARARGS" for step in steps)
    return "verify did not reach its `return True`" if returns_true and not raises else None
