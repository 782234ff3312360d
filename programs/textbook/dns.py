"""Dekel, Nassimi and Sahni's matrix product: node (k, i, j) multiplies A[i, k] by B[k, j]."""

from ncube_sim import Group, Machine, Node, Program, Run

from .problems.product import MATRIX_PRODUCT
from .sequential import baselines
from .steps.blocks import Array, Pair, cut_matrices, join_matrix
from .steps.formulas import log, message, speedup, work
from .steps.local import multiply
from .steps.operations import ADD, MULTIPLY_ADD

Block = Array | None


async def dns(node: Node, blocks: tuple[Block, Block]) -> Block:
    """The DNS matrix multiplication, on a cubic grid."""
    grid = node.grid([side_of(node.size)] * 3)
    (k, i, j), (a, b), vertical = grid.coords, blocks, grid.along(0)
    with node.phase("lift"):
        a, b = await lift(vertical, a, plane=j), await lift(vertical, b, plane=i)
    with node.phase("broadcast"):
        a_ik = await grid.along(2).bcast(a, root=k)
        b_kj = await grid.along(1).bcast(b, root=k)
    node.hold("input", a_ik.nbytes + b_kj.nbytes)
    with node.phase("multiply"):
        c = await multiply(node, a_ik, b_kj)
    node.hold("product", c.nbytes)
    with node.phase("reduce"):
        total: Block = await vertical.reduce(c, cost=ADD)
    return total


async def lift(vertical: Group, block: Block, plane: int) -> Block:
    """Move a block from plane 0 to `plane`, among the nodes that share the coordinates i and j."""
    if vertical.rank == 0:
        await vertical.send(block, plane)
    return await vertical.recv(0) if vertical.rank == plane else None


def side_of(p: int) -> int:
    """The side of a cubic grid of p nodes."""
    return round(float(p ** (1 / 3)))


def distribute(matrices: Pair, p: int) -> list[tuple[Block, Block]]:
    """Only plane 0 starts with blocks."""
    side = side_of(p)
    return [*cut_matrices(matrices, side), *[(None, None)] * (p - side**2)]


def collect(run: Run, p: int) -> Array:
    """Plane 0 ends with the product."""
    side = side_of(p)
    return join_matrix(run.values[: side**2], side)


def formula(machine: Machine, n: int, p: int) -> float | None:
    """t_p = n³/p + m log q + (2 + 3 log q)(t_s + t_w m), where q³ = p and m = (n/q)²."""
    sequential, q = work(machine, MULTIPLY_ADD, n**3), side_of(p)
    m, messages = (n / q) ** 2, (2 + 3 * log(q)) * (p > 1)
    computing = sequential / p + work(machine, ADD, m * log(q))
    return speedup(sequential, computing + messages * message(machine, m))


program = Program(
    dns,
    problem=MATRIX_PRODUCT,
    takes_p="cubes",
    distribute=distribute,
    collect=collect,
    baseline=baselines.matrix_product,
    operations=[MULTIPLY_ADD, ADD],
    formula=formula,
)
