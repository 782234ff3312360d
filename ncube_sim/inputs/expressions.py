"""A size that is given as an expression in p, such as `64*p` or `100*sqrt(p)`."""

import ast
import math
import operator
import re
from typing import Any

from ncube_sim.errors import InputError

_OPERATORS: dict[type, Any] = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Pow: operator.pow}
_OPERATORS |= {ast.Mult: operator.mul, ast.Div: operator.truediv, ast.FloorDiv: operator.floordiv}
_FUNCTIONS: dict[str, Any] = {"sqrt": math.sqrt, "log2": math.log2, "cbrt": math.cbrt}


def is_expression(value: Any) -> bool:
    """Is this text that has p as a word, or straight after a number?"""
    return isinstance(value, str) and re.search(r"(?<![a-z])p(?![a-z])", value) is not None


def size_at(expression: str, p: int) -> int:
    """Its value, rounded to a whole number. Nothing but arithmetic is carried out."""
    try:
        size = round(_value(ast.parse(expression.strip(), mode="eval").body, float(p)))
    except (SyntaxError, LookupError, TypeError, RecursionError, MemoryError):
        raise InputError(
            f"cannot read n = {expression}; write it with numbers, p, + - * / **, sqrt, cbrt and "
            "log2, as in 64*p"
        ) from None
    except (ArithmeticError, ValueError):
        raise InputError(f"n = {expression} has no value at p = {p}") from None
    if size < 1:
        raise InputError(f"n = {expression} is {size} at p = {p}, but must be at least 1")
    return size


def _value(node: ast.expr, p: float) -> float:
    match node:
        case ast.Constant(int() | float() as number):
            return float(number)
        case ast.Name("p"):
            return p
        case ast.BinOp(left, operation, right):
            return float(_OPERATORS[type(operation)](_value(left, p), _value(right, p)))
        case ast.Call(ast.Name(name), [argument], []):
            return float(_FUNCTIONS[name](_value(argument, p)))
    raise SyntaxError
