"""A strong orientation from the adjacency matrix (Tarjan and Vishkin 1985, sections 4 and 5)."""

from ncube_sim import Node, Program

from .layer.machine import PRAM, Cells
from .layer.operations import MATRIX_OPERATIONS
from .problems.answers import collect_orientation
from .problems.bridges import ORIENTATION
from .problems.inputs import distribute_matrix
from .sequential import baselines
from .steps.directions import Directed, orient
from .steps.matrix_rows import number_matrix


async def pram_orientation_matrix(node: Node, strips: Cells, n: int) -> Directed:
    """A strongly connected orientation on a CREW PRAM, from the adjacency matrix."""
    async with PRAM(node, "crew") as pram:
        numbered = await number_matrix(pram, n, strips)
        return await orient(numbered, numbered.entries.row, numbered.entries.column)


program = Program(
    pram_orientation_matrix,
    problem=ORIENTATION,
    distribute=distribute_matrix,
    collect=collect_orientation,
    baseline=baselines.starting_from("matrix", baselines.orientation),
    operations=MATRIX_OPERATIONS,
    needs_matrix=True,
    takes_p="powers of two",
)
