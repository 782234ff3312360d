"""The balanced triangle (Woo and Sahni 1988, section 6)."""

import math

from ncube_sim import COMPONENTS, Machine, Node, Program

from .. import matrix
from ..matrix import Block, operations


async def balanced(node: Node, rows: Block) -> object:
    """Connected components from an equal share of the upper triangle on each node."""
    with node.phase("spanning forest"):
        structure = await matrix.spanning_forest(node, rows)
    with node.phase("merge"):
        await matrix.merge_to_root(node, structure)
    return await matrix.label_components(node, structure) if node.rank == 0 else None


def formula(machine: Machine, n: int, p: int) -> float | None:
    """The speedup that follows from the paper's formula for the time, t_balanced."""
    return matrix.formula_speedup(machine, n, p, n * (n - 1) / p, (n - 1) * math.log2(p))


program = Program(
    balanced,
    problem=COMPONENTS,
    distribute=matrix.balanced_triangle,
    baseline=matrix.components_baseline,
    operations=(*operations.FOR_COMPONENTS, operations.TRIANGLE_INDEX),
    needs_matrix=True,
    takes_p="powers of two",
    formula=formula,
)
