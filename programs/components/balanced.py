"""The balanced triangle (Woo and Sahni 1988, section 6)."""

import math

from ncube_sim import COMPONENTS, Machine, Node, Program

from ..shared.matrix import operations
from ..shared.matrix.components import (
    Labels,
    label_components,
    merge_to_root,
    sequential,
    spanning_forest,
)
from ..shared.matrix.operations import TRIANGLE_INDEX
from ..shared.matrix.partition import Block, balanced_triangle
from . import formulas


async def balanced(node: Node, rows: Block) -> Labels | None:
    """Connected components from an equal share of the upper triangle on each node."""
    with node.phase("spanning forest"):
        structure = await spanning_forest(node, rows, [TRIANGLE_INDEX])
    with node.phase("merge"):
        await merge_to_root(node, structure)
    return await label_components(node, structure) if node.rank == 0 else None


def formula(machine: Machine, n: int, p: int) -> float | None:
    """The speedup that follows from the paper's formula for the time, t_balanced."""
    return formulas.speedup(machine, n, p, n * (n - 1) / p, (n - 1) * math.log2(p))


program = Program(
    balanced,
    problem=COMPONENTS,
    distribute=balanced_triangle,
    baseline=sequential,
    operations=(*operations.WHOLE, TRIANGLE_INDEX),
    needs_matrix=True,
    takes_p="powers of two",
    formula=formula,
)
