"""The expression problem: its inputs, and the check of an answer.

Values are 64-bit integers that wrap around on overflow. Unlike floating-point arithmetic, this
obeys the associative and distributive laws, so tree contraction gives exactly the same values as
plain evaluation.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from ncube_sim import InputError, Option, Problem, WrongAnswer

from ...shared.arrays import Ints
from ...shared.problems import checks
from ...shared.problems.checks import Names, first_offender
from ..steps.loops import ADD, LEAF, MULTIPLY, SUBTRACT
from . import reading
from .reading import Places

SHAPE = Option("random", "The shape of a generated tree.", choices=("random", "balanced", "deep"))
OPERATORS = {"+": ADD, "-": SUBTRACT, "−": SUBTRACT, "*": MULTIPLY, "×": MULTIPLY}


@dataclass(frozen=True)
class Expression:
    """For each node, its operator and two children; or, for a leaf, its constant."""

    operator: Ints
    children: Ints
    constant: Ints
    names: Names

    @property
    def root(self) -> int:
        """The node that is not an operand of any other."""
        used = np.bincount(self.children[self.operator != LEAF].ravel(), minlength=len(self.names))
        return int(used.argmin())


def generate(n: int, seed: int, shape: str) -> Expression:
    """A tree numbered at random, with random operators and constants of one digit.

    A binary tree has an odd number of nodes, so an even n gives n + 1.
    """
    n |= 1
    rng = np.random.default_rng([seed, n])
    inner, shuffled = _split_leaves(n // 2, shape, rng), rng.permutation(n)
    operator, children = np.full(n, LEAF, np.int8), np.zeros((n, 2), np.int32)
    operator[shuffled[inner]] = rng.choice([ADD, SUBTRACT, MULTIPLY], len(inner))
    children[shuffled[inner]] = shuffled[1:].reshape(-1, 2)
    return Expression(operator, children, rng.integers(1, 10, n) * (operator == LEAF), range(n))


def _split_leaves(count: int, shape: str, rng: np.random.Generator) -> Ints:
    """Grow a tree, in which step i gives some leaf the children 2i + 1 and 2i + 2.

    Return the leaf that each step chose.
    """
    steps = np.arange(count)
    if shape == "balanced":
        return steps
    if shape == "deep":
        return np.asarray(2 * steps - rng.integers(0, 2, count)).clip(0)
    leaves, chosen = [0], []
    for index, pick in enumerate(rng.integers(0, steps + 1).tolist()):
        chosen.append(leaves[pick])
        leaves[pick] = 2 * index + 1
        leaves.append(2 * index + 2)
    return np.array(chosen, int)


def read(path: Path) -> Expression:
    """Rows `name integer` for the leaves, and `name operator left right` for the other nodes."""
    nodes: dict[str, Any] = {}
    places = []
    for place, (name, *rest) in reading.data_rows(path):
        if name in nodes:
            raise InputError(f"node {name} is defined twice", place)
        is_constant = len(rest) == 1 and re.fullmatch(r"[+-]?\d{1,99}", rest[0])
        nodes[name] = int(rest[0]) if is_constant else rest
        places.append(place)
    return _build_expression(nodes, places)


def accept(given: Any) -> Expression:
    """Take nested tuples (operator, left, right), or a mapping from names to nodes.

    In a mapping, a node is an integer, or an operator and the names of its two operands.
    """
    if isinstance(given, Expression):
        return given
    if isinstance(given, Mapping):
        return _build_expression(given, None)
    nodes = [given]
    for index, node in enumerate(nodes):  # the list grows, which numbers the nodes level by level
        if isinstance(node, tuple | list) and len(node) == 3:
            nodes[index] = node[0], len(nodes), len(nodes) + 1
            nodes += node[1:]
    return _build_expression(dict(enumerate(nodes)), None)


def _build_expression(nodes: Mapping[Any, Any], places: Places) -> Expression:
    if not nodes:
        raise InputError("the expression has no nodes")
    numbers, rows = {name: index for index, name in enumerate(nodes)}, []
    for index, (name, node) in enumerate(nodes.items()):
        try:
            rows.append(_parse_node(node, numbers))
        except InputError as error:
            raise reading.item_error(f"node {name} {error}", places, index) from None
    table = np.array(rows, np.int64)
    operator, children = table[:, 0].astype(np.int8), table[:, 1:3].astype(np.int32)
    expression = Expression(operator, children, table[:, 3].copy(), list(nodes))
    _check_tree(expression, places)
    return expression


def _parse_node(node: Any, numbers: dict[Any, int]) -> tuple[int, int, int, int]:
    if isinstance(node, Integral):
        if not -(2**63) <= int(node) < 2**63:
            raise InputError("has a constant that does not fit in 64 bits")
        return LEAF, 0, 0, int(node)
    if not isinstance(node, tuple | list) or len(node) != 3:
        raise InputError("must be an integer, or an operator and the names of its two operands")
    if str(node[0]) not in OPERATORS:
        raise InputError(f"has the operator {node[0]}; choose from +, - and *")
    for operand in node[1:]:
        if isinstance(operand, list) or operand not in numbers:
            raise InputError(f"has the operand {operand}, which is not the name of a node")
    return OPERATORS[node[0]], numbers[node[1]], numbers[node[2]], 0


def _check_tree(expression: Expression, places: Places) -> None:
    names, inner = expression.names, np.flatnonzero(expression.operator != LEAF)
    uses = np.bincount(expression.children[inner].ravel(), minlength=len(names))
    for v in first_offender(uses > 1):
        cause = f"node {names[v]} is an operand {uses[v]} times; a tree needs a copy for each"
        raise reading.item_error(cause, places, v)
    parents = np.arange(len(names))
    parents[expression.children[inner]] = inner[:, None]
    own_operand = first_offender((uses > 0) & (parents == np.arange(len(names))))
    if (looped := own_operand[0] if own_operand else reading.on_cycle(parents)) is not None:
        raise reading.item_error(f"node {names[looped]} depends on itself", places, looped)
    if len(roots := np.flatnonzero(uses == 0)) > 1:
        cause = (
            f"neither {names[roots[0]]} nor {names[roots[1]]} is an operand; a tree has one root"
        )
        raise reading.item_error(cause, places, roots[1])


def _values_from_children(expression: Expression, values: Ints) -> Ints:
    x, y = values[expression.children].T
    kinds = [expression.operator == kind for kind in (ADD, SUBTRACT, MULTIPLY)]
    expected: Ints = np.select(kinds, [x + y, x - y, x * y], expression.constant)
    return expected


def verify(expression: Expression, answer: Any) -> None:
    """Every node's value must follow from its children's, which is enough by induction."""
    values = checks.answer_array(answer, len(expression.names), "the values").astype(np.int64)
    expected = _values_from_children(expression, values)
    for v in first_offender(values != expected):
        name = expression.names[v]
        raise WrongAnswer(
            f"node {name} has the value {values[v]}, but its operands give {expected[v]}"
        )


def summarize(expression: Expression, values: Ints) -> dict[str, Any]:
    """The root's value, and whether any operation overflowed, for --json."""
    # An overflow changes a value by a multiple of 2^64.
    lost = np.abs(_values_from_children(expression, values.astype(float)) - values)
    return {
        "nodes": len(values),
        "value": int(values[expression.root]),
        "overflowed": bool((lost > 2.0**63).any()),
    }


def tabulate(expression: Expression, values: Ints) -> Iterator[Sequence[Any]]:
    """Rows for --answer."""
    yield "node", "value"
    yield from zip(expression.names, values.tolist(), strict=True)


EXPRESSION = Problem(
    "expression evaluation",
    generate=generate,
    read=read,
    accept=accept,
    size=lambda expression: len(expression.names),
    verify=verify,
    summarize=summarize,
    tabulate=tabulate,
    hard_inputs={f"{shape}-tree": partial(generate, shape=shape) for shape in ("deep", "balanced")},
)
