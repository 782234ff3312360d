"""Floyd's algorithm on 2-D blocks: step k needs row k and column k of the distances."""

from math import isqrt

import numpy as np

from ncube_sim import Machine, Node, Program

from .problems.paths import SHORTEST_PATHS
from .sequential import baselines
from .steps.blocks import Array, cut_matrix, join_matrix
from .steps.formulas import log, message, speedup, work
from .steps.local import relax
from .steps.operations import RELAX


async def floyd(node: Node, block: Array) -> Array:
    """Floyd's shortest paths between all pairs, on a square grid."""
    side, m = isqrt(node.size), len(block)
    grid = node.grid((side, side))
    column, row = grid.along(0), grid.along(1)
    node.hold("row and column k", 2 * block[0].nbytes * (side > 1))
    for k in range(side * m):
        owner, offset = divmod(k, m)
        with node.phase("broadcast"):
            from_k = await column.bcast(block[offset], root=owner)
            to_k = await row.bcast(block[:, offset], root=owner)
        with node.phase("relax"):
            await relax(node, block, to_k, from_k)
    return block


def distribute(lengths: Array, p: int) -> list[Array]:
    """Add vertices without arcs until the matrix can be cut into equal blocks, and cut it."""
    side = isqrt(p)
    return cut_matrix(np.pad(lengths, (0, -len(lengths) % side), constant_values=np.inf), side)


def formula(machine: Machine, n: int, p: int) -> float | None:
    """t_p = m√p (m² + 2 log √p (t_s + t_w m)), where m = ⌈n/√p⌉, if no two steps overlap."""
    side = isqrt(p)
    m = -(-n // side)
    step = work(machine, RELAX, m * m) + 2 * log(side) * message(machine, m)
    return speedup(work(machine, RELAX, n**3), side * m * step)


program = Program(
    floyd,
    problem=SHORTEST_PATHS,
    takes_p="squares",
    distribute=distribute,
    collect=lambda run, n, p: join_matrix(run.values, isqrt(p))[:n, :n],
    baseline=baselines.floyd,
    operations=[RELAX],
    formula=formula,
)
