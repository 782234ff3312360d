"""Tree contraction and the value of every node of an expression (section 4.3).

Raking a leaf leaves its parent with one child, and that parent is compressed at once. A phase
does so for every second leaf, so log p phases leave O(n/p) nodes. Each node passes its value x
up as a·x + b, and that function takes in whatever was removed above it.
"""

from typing import Any, NamedTuple

import numpy as np

from ncube_sim import Node, Program, Run

from ..distributed import CGM, DistributedArray, prefix_sums
from .list_ranking import rank_lists
from .problems.expressions import EXPRESSION, SHAPE, Expression
from .sequential import baselines
from .sequential.loops import ADD, LEAF, MULTIPLY, evaluate
from .steps.common import OPTIONS, Ints, Mask, in_blocks, look_up, paired, session, step, touch
from .steps.operations import ACCESS, ARITHMETIC, FOLLOW, OPERATIONS

LEFT, RIGHT = 0, 1


class Removed(NamedTuple):
    """Compressed nodes, each a function of the value of the child that took its place."""

    nodes: Ints
    heirs: Ints  # places in this node's block
    functions: Ints


class Tree:
    """This node's block of the tree as it shrinks. A function is a row (a, b)."""

    def __init__(self, cgm: CGM, n: int, operator: Ints, children: Ints, constant: Ints) -> None:
        self.cgm, self.operator = cgm, operator
        self.children, self.value = children.copy(), DistributedArray(cgm, n, constant.copy())
        self.above = DistributedArray.full(cgm, n, (-1, LEFT))  # the parent, and on which side
        self.function = np.tile(np.array([1, 0]), (len(self.operator), 1))
        self.present: Mask = np.ones(len(self.operator), bool)

    async def send(self, nodes: Ints, *columns: Ints) -> tuple[Ints, Ints]:
        """Send a row to each of these tree nodes. Return the places and rows that came."""
        rows = np.column_stack((nodes, *columns))
        came = (await self.cgm.exchange(self.value.owners(nodes), rows)).rows
        await touch(self.cgm, rows, came)
        return came[:, 0] - self.value.first, came[:, 1:]


async def cgm_expression(node: Node, share: tuple[int, Ints, Ints, Ints], route: str) -> Ints:
    """The value of every node of an expression tree, by rake and compress."""
    n = share[0]
    with session(node, route) as cgm, step(cgm, "expression") as keep:
        tree, history = Tree(cgm, *share), []
        keep(tree.children, tree.value.local, tree.above.local, tree.function, tree.present)
        with step(cgm, "number leaves"):
            number = await number_leaves(cgm, n, tree)
            keep(number)
        with step(cgm, "contract"):
            for k in range(node.dim):
                odd = np.flatnonzero(number % 2 ** (k + 1) == 2**k)
                await touch(cgm, number)
                for side in LEFT, RIGHT:
                    leaves = odd[tree.present[odd] & (tree.above.local[odd, 1] == side)]
                    history.append(await compress(tree, side, *await rake(tree, leaves)))
                    keep(*history[-1])
        with step(cgm, "evaluate"):
            await evaluate_on_one_node(cgm, tree)
        with step(cgm, "expand"):
            for removed in reversed(history):
                values = await apply(cgm, removed.functions, tree.value.local[removed.heirs])
                await tree.value.write(removed.nodes, values)
    return tree.value.local


async def number_leaves(cgm: CGM, n: int, tree: Tree) -> Ints:
    """Tell each node its parent, and number the leaves from 0 along the Euler tour.

    The last leaf and the inner nodes get 0, like the first leaf: they are never raked, so the
    root stays. The tour enters v at element 2v, and leaves it at 2v + 1.
    """
    own, inner = tree.value.indices, tree.operator != LEAF
    left, right = tree.children[inner].T
    tour = paired(cgm, n, np.column_stack((2 * own + 1, 2 * own + 1)))
    tour.local[2 * np.flatnonzero(inner)] = 2 * left
    for side, child, onward in (LEFT, left, 2 * right), (RIGHT, right, 2 * own[inner] + 1):
        places, rows = await tree.send(child, own[inner], onward)
        tree.above.local[places, 0], tree.above.local[places, 1] = rows[:, 0], side
        tour.local[2 * places + 1] = rows[:, 1]
    ranks, _ = await rank_lists(cgm, tour)
    positions = 2 * n - 1 - ranks[2 * np.flatnonzero(~inner)]
    seen = DistributedArray.full(cgm, 2 * n, 0)
    await seen.write(positions, 1)
    seen.local[:] = await prefix_sums(cgm, seen.local)
    number = np.zeros_like(own)
    number[~inner] = (await seen.read(positions) - 1) % max(1, n // 2)
    await touch(cgm, tour.local, number)
    return number


async def rake(tree: Tree, leaves: Ints) -> tuple[Ints, Ints]:
    """Remove leaves. Return the parents on this node that lost one, and what it passed up."""
    tree.present[leaves] = False
    passed = await apply(tree.cgm, tree.function[leaves], tree.value.local[leaves])
    parents, rows = await tree.send(tree.above.local[leaves, 0], passed)
    return parents, rows[:, 0]


async def compress(tree: Tree, side: int, parents: Ints, constants: Ints) -> Removed:
    """Remove the parents whose leaf on `side` was raked: the other child takes their place."""
    tree.present[parents] = False
    heirs, above = tree.children[parents, 1 - side], tree.above.local[parents]
    places, rows = await tree.send(above[:, 0], above[:, 1], heirs)
    tree.children[places, rows[:, 0]] = rows[:, 1]
    partial = with_constant(tree.operator[parents], side, constants)
    names = parents + tree.value.first
    places, rows = await tree.send(heirs, names, above, partial, tree.function[parents])
    functions = await compose(tree.cgm, rows[:, 3:5], tree.function[places])
    tree.function[places] = await compose(tree.cgm, rows[:, 5:7], functions)
    tree.above.local[places] = rows[:, 1:3]
    return Removed(rows[:, 0].astype(np.int32), places.astype(np.int32), functions)


def with_constant(operator: Ints, side: int, constants: Ints) -> Ints:
    """An operator as a function of one operand, when the one on `side` is known."""
    sign = np.where(operator == ADD, 1, -1)
    a, b = (sign, constants) if side == LEFT else (1, sign * constants)
    product = operator == MULTIPLY
    return np.column_stack((np.where(product, constants, a), np.where(product, 0, b)))


async def apply(cgm: CGM, functions: Ints, values: Ints) -> Ints:
    """a·x + b."""
    await cgm.node.compute({ARITHMETIC: 2 * len(values)})
    results: Ints = functions[:, 0] * values + functions[:, 1]
    return results


async def compose(cgm: CGM, outer: Ints, inner: Ints) -> Ints:
    """The function that applies `inner` and then `outer`."""
    await cgm.node.compute({ARITHMETIC: len(outer)})
    return np.column_stack((outer[:, 0] * inner[:, 0], await apply(cgm, outer, inner[:, 1])))


async def evaluate_on_one_node(cgm: CGM, tree: Tree) -> None:
    """Send what is left of the tree to node 0, which answers with the values."""
    columns = tree.value.indices, tree.operator, tree.children, tree.value.local, tree.function
    rows = np.column_stack(columns)[tree.present]
    came = await cgm.exchange(np.zeros(len(rows), int), rows)
    with step(cgm, "small tree") as keep:
        small = came.rows
        keep(small)
        children = await look_up(cgm, small[:, 0], small[:, 2:4])
        operator, values = small[:, 1].astype(np.int8), small[:, 4].copy()
        inner = evaluate(operator, children, values, small[:, 5:7].copy())
        await cgm.node.compute({ARITHMETIC: 5 * inner, FOLLOW: 4 * inner, ACCESS: 2 * len(small)})
    tree.value.local[tree.present] = await came.reply(values)


def distribute(expression: Expression, p: int) -> list[tuple[Any, ...]]:
    """The size of the tree, and a block of its nodes, for each node of the cube."""
    columns = expression.operator, expression.children, expression.constant
    blocks = zip(*(in_blocks(column, p) for column in columns), strict=True)
    return [(len(expression.operator), *each) for each in blocks]


def collect(expression: Expression, run: Run) -> Ints:
    """The value of every node."""
    return np.concatenate(run.values)


program = Program(
    cgm_expression,
    name="cgm-expression",
    problem=EXPRESSION,
    distribute=distribute,
    collect=collect,
    baseline=baselines.expression,
    options={"shape": SHAPE, **OPTIONS},
    operations=OPERATIONS,
)
