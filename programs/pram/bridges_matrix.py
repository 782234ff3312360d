"""Bridges from the adjacency matrix (Tarjan and Vishkin 1985, sections 4 and 5)."""

from ncube_sim import Node, Program

from .layer.machine import PRAM, Cells
from .layer.operations import MATRIX_OPERATIONS
from .problems.answers import collect_bridges
from .problems.bridges import BRIDGES
from .problems.inputs import distribute_matrix
from .sequential import baselines
from .steps.matrix_rows import number_matrix
from .steps.preorder_rules import bridges_of


async def pram_bridges_matrix(node: Node, strips: Cells, n: int) -> Cells:
    """Bridges on a CREW PRAM, from the adjacency matrix."""
    async with PRAM(node, "crew") as pram:
        return await bridges_of(await number_matrix(pram, n, strips))


program = Program(
    pram_bridges_matrix,
    problem=BRIDGES,
    distribute=distribute_matrix,
    collect=collect_bridges,
    baseline=baselines.starting_from("matrix", baselines.bridges),
    operations=MATRIX_OPERATIONS,
    needs_matrix=True,
    takes_p="powers of two",
)
