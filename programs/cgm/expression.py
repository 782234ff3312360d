"""Tree contraction, to find the value of every node of an expression.

This is section 4.3 of Dehne et al. To rake a leaf is to remove it, which leaves its parent with one
child. That parent is then compressed: it is removed, and the child takes its place. Each phase
rakes every second leaf, so O(n/p) tree nodes remain after log p phases.

A tree node with the value x passes a·x + b to its parent. That function includes the effect of the
removed nodes that were between the two.
"""

from typing import Any, NamedTuple

import numpy as np

from ncube_sim import Node, Program, Run

from ..distributed import DistributedArray, prefix_sums
from ..distributed.operations import ACCESS, WORD
from ..shared.arrays import Ints, Mask
from ..shared.operations import FOLLOW
from .list_ranking import rank_lists
from .problems.expressions import EXPRESSION, SHAPE, Expression
from .sequential import baselines
from .steps.common import (
    OPTIONS,
    charge_accesses,
    filled,
    in_blocks,
    look_up,
    own_indices,
    paired,
    places_of,
)
from .steps.loops import ADD, LEAF, MULTIPLY, evaluate
from .steps.operations import ARITHMETIC, OPERATIONS
from .steps.tracked_cgm import TrackedCGM, open_cgm

LEFT, RIGHT = 0, 1
Share = tuple[int, Ints, Ints, Ints]  # n, and a block of the operators, children and constants


class Removed(NamedTuple):
    """Tree nodes that were compressed. The value of each is a function of its remaining child's."""

    nodes: Ints
    remaining_children: Ints  # the positions of the remaining children in this node's block
    functions: Ints


class Tree:
    """This node's block of the tree, as it shrinks. The function a·x + b is a row (a, b)."""

    def __init__(self, cgm: TrackedCGM, share: Share, above: Ints) -> None:
        self.n, self.operator, children, constant = share
        self.cgm, self.above = cgm, above  # a row of `above` holds the parent, and LEFT or RIGHT
        self.children, self.value = children.copy(), DistributedArray(cgm, self.n, constant.copy())
        self.function = np.tile(np.array([1, 0]), (len(self.operator), 1))
        self.present: Mask = np.ones(len(self.operator), bool)
        cgm.keep(self.children, self.value.local, self.function, self.present)


async def send(cgm: TrackedCGM, n: int, nodes: Ints, *columns: Ints) -> tuple[Ints, Ints]:
    """Send a row to the owner of each of these tree nodes.

    Return the rows that arrived here, after the positions of their tree nodes in this block.
    """
    rows, size = np.column_stack((nodes, *columns)), -(-n // cgm.node.size)
    del nodes, columns
    cgm.keep(rows)
    received = (await cgm.exchange(rows[:, 0] // size, rows)).rows
    received[:, 0] %= size
    cgm.keep(received)
    await charge_accesses(cgm, rows, received)
    return received[:, 0], received[:, 1:]


async def cgm_expression(node: Node, share: Share, route: str) -> Ints:
    """The value of every node of an expression tree, by rake and compress."""
    with open_cgm(node, route) as cgm, node.phase("expression"):
        with node.phase("number leaves"):
            number, above = await number_leaves(cgm, *share[:3])
        tree, history = Tree(cgm, share, above), []
        with node.phase("contract"):
            for k in range(node.dim):
                odd = places_of(number % 2 ** (k + 1) == 2**k)
                cgm.keep(odd)
                await charge_accesses(cgm, number)
                for side in LEFT, RIGHT:
                    leaves = odd[tree.present[odd] & (tree.above[odd, 1] == side)]
                    cgm.keep(leaves)
                    history.append(await compress(tree, side, *await rake(tree, leaves)))
        with node.phase("evaluate"):
            await evaluate_on_one_node(cgm, tree)
        with node.phase("expand"):
            for removed in reversed(history):
                values = await apply(
                    cgm, removed.functions, tree.value.local[removed.remaining_children]
                )
                await tree.value.write(removed.nodes, values)
    return tree.value.local


async def number_leaves(
    cgm: TrackedCGM, n: int, operator: Ints, children: Ints
) -> tuple[Ints, Ints]:
    """Find each tree node's parent, and number the leaves from 0 along the Euler tour.

    The first leaf, the last leaf and the inner nodes all get the number 0, which is never raked, so
    the root is never removed. The tour enters v at element 2v, and leaves it at 2v + 1.
    """
    is_leaf = operator == LEAF
    cgm.keep(is_leaf)
    tour, above = await link_tour(cgm, n, is_leaf, children)
    positions = 2 * n - 1 - (await rank_lists(cgm, tour))[0][2 * np.flatnonzero(is_leaf)]
    cgm.keep(positions)
    seen = filled(cgm, 2 * n, 0)
    await seen.write(positions, 1)
    seen.local[:] = await prefix_sums(cgm, seen.local)
    number = np.zeros(len(is_leaf), np.int32)
    cgm.keep(number)
    number[is_leaf] = (await seen.read(positions) - 1) % max(1, n // 2)
    await charge_accesses(cgm, tour.local, number)
    return number, above


async def link_tour(
    cgm: TrackedCGM, n: int, is_leaf: Mask, children: Ints
) -> tuple[DistributedArray, Ints]:
    """Link the Euler tour. Each inner node tells its children their parent and their successor."""
    tour = paired(cgm, n, np.repeat(2 * own_indices(cgm, n) + 1, 2))
    inner, above = places_of(~is_leaf), filled(cgm, n, (-1, LEFT)).local
    own, (left, right) = own_indices(cgm, n)[inner], children[inner].T
    cgm.keep(inner, own, left)
    tour.local[2 * inner] = 2 * left
    for side, child in (LEFT, left), (RIGHT, right):
        places, rows = await send(cgm, n, child, own, 2 * right if side == LEFT else 2 * own + 1)
        above[places, 0], above[places, 1] = rows[:, 0], side
        tour.local[2 * places + 1] = rows[:, 1]
    return tour, above


async def rake(tree: Tree, leaves: Ints) -> tuple[Ints, Ints]:
    """Remove leaves. Return this node's parents that lost a leaf, and the values passed to them."""
    tree.present[leaves] = False
    passed = await apply(tree.cgm, tree.function[leaves], tree.value.local[leaves])
    parents, rows = await send(tree.cgm, tree.n, tree.above[leaves, 0], passed)
    return parents, rows[:, 0]


async def compress(tree: Tree, side: int, parents: Ints, constants: Ints) -> Removed:
    """Remove the parents whose leaf on `side` was raked: the other child takes their place."""
    tree.present[parents] = False
    remaining_children, above = tree.children[parents, 1 - side], tree.above[parents]
    tree.cgm.keep(remaining_children, above)
    places, rows = await send(tree.cgm, tree.n, above[:, 0], above[:, 1], remaining_children)
    tree.children[places, rows[:, 0]] = rows[:, 1]
    places, rows = await send(
        tree.cgm,
        tree.n,
        remaining_children,
        parents + tree.value.first,
        above,
        with_constant(tree.operator[parents], side, constants),
        tree.function[parents],
    )
    functions = await compose(tree.cgm, rows[:, 3:5], tree.function[places])
    tree.function[places] = await compose(tree.cgm, rows[:, 5:7], functions)
    tree.above[places] = rows[:, 1:3]
    removed = Removed(rows[:, 0].astype(np.int32), places.astype(np.int32), functions)
    tree.cgm.keep(removed.nodes, removed.remaining_children)
    return removed


def with_constant(operator: Ints, side: int, constants: Ints) -> Ints:
    """Return each operator as a function a·x + b, given that the operand on `side` is known."""
    sign = np.where(operator == ADD, 1, -1)
    a, b = (sign, constants) if side == LEFT else (1, sign * constants)
    product = operator == MULTIPLY
    return np.column_stack((np.where(product, constants, a), np.where(product, 0, b)))


async def apply(cgm: TrackedCGM, functions: Ints, values: Ints) -> Ints:
    """Compute a·x + b for each function (a, b) and its value x."""
    results: Ints = functions[:, 0] * values + functions[:, 1]
    cgm.keep(functions, values, results)
    await cgm.node.compute({ARITHMETIC: 2 * len(values)})
    return results


async def compose(cgm: TrackedCGM, outer: Ints, inner: Ints) -> Ints:
    """The function that applies `inner` and then `outer`."""
    composed: Ints = outer[:, :1] * inner
    cgm.keep(inner, composed)
    await cgm.node.compute({ARITHMETIC: len(outer)})
    composed[:, 1] = await apply(cgm, outer, inner[:, 1])
    return composed


async def evaluate_on_one_node(cgm: TrackedCGM, tree: Tree) -> None:
    """Send what is left of the tree to node 0, which answers with the values."""
    rows = np.column_stack(
        (tree.value.indices, tree.operator, tree.children, tree.value.local, tree.function)
    )[tree.present]
    cgm.keep(rows)
    received = await cgm.exchange(np.zeros(len(rows), int), rows)
    del rows
    with cgm.node.phase("small tree"):
        small = received.rows
        cgm.keep(small)
        children = await look_up(cgm, small[:, 0], small[:, 2:4])
        operator, values = small[:, 1].astype(np.int8), small[:, 4].copy()
        cgm.keep(operator, values)
        # Each tree node's parent, and how many operands it waits for.
        cgm._hold_briefly((WORD + 1) * len(small))
        inner = evaluate(operator, children, values, small[:, 5:7].copy())
        await cgm.node.compute({ARITHMETIC: 5 * inner, FOLLOW: 4 * inner, ACCESS: 2 * len(small)})
    tree.value.local[tree.present] = await received.reply(values)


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
    takes_p="powers of two",
)
