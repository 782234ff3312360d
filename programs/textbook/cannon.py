"""Cannon's matrix multiplication: the blocks of A move left and those of B up, round a torus."""

from math import isqrt

import numpy as np

from ncube_sim import Grid, Machine, Node, Program

from .problems.product import MATRIX_PRODUCT
from .sequential import baselines
from .steps.blocks import Array, Pair, cut_matrices, join_matrix
from .steps.formulas import message, speedup, work
from .steps.local import multiply
from .steps.operations import MULTIPLY_ADD


async def cannon(node: Node, blocks: Pair) -> Array:
    """Cannon's matrix multiplication, on a square grid."""
    side = isqrt(node.size)
    grid = node.grid((side, side), periodic=True)
    (i, j), (a, b) = grid.coords, blocks
    c = np.zeros(a.shape)
    node.hold("product", c.nbytes)
    with node.phase("align"):
        a, b = await roll(grid, a, axis=1, by=-i), await roll(grid, b, axis=0, by=-j)
    for step in range(side):
        if step:
            with node.phase("shift"):
                a, b = await roll(grid, a, axis=1, by=-1), await roll(grid, b, axis=0, by=-1)
        node.hold("input", a.nbytes + b.nbytes)
        with node.phase("multiply"):
            c += await multiply(node, a, b)
    return c


async def roll(grid: Grid, block: Array, axis: int, by: int) -> Array:
    """Pass a block along an axis, and take the one that comes in its place."""
    source, dest = grid.shift(axis, by)
    received: Array = await grid.sendrecv(block, dest, source)
    return received


def formula(machine: Machine, n: int, p: int) -> float | None:
    """t_p = n³/p + 2√p (t_s + t_w n²/p)."""
    sequential = work(machine, MULTIPLY_ADD, n**3)
    messages = 2 * isqrt(p) * (p > 1)
    return speedup(sequential, sequential / p + messages * message(machine, n * n / p))


program = Program(
    cannon,
    problem=MATRIX_PRODUCT,
    takes_p="squares",
    distribute=lambda matrices, p: cut_matrices(matrices, isqrt(p)),
    collect=lambda run, p: join_matrix(run.values, isqrt(p)),
    baseline=baselines.matrix_product,
    operations=[MULTIPLY_ADD],
    formula=formula,
)
