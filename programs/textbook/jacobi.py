"""Jacobi's iteration. Each node surrounds its block with a frame of its neighbours' points."""

from ncube_sim import NOBODY, Grid, Machine, Node, Option, Program, Run

from .problems.laplace import ITERATIONS, LAPLACE
from .sequential import baselines
from .steps.blocks import Array, join_matrix, most_square, span
from .steps.formulas import message, speedup, work
from .steps.local import average_neighbors, first_guess
from .steps.operations import STENCIL_POINT

LAYOUT = Option(
    "blocks", "The squarest grid of nodes, or p strips of whole rows.", choices=("blocks", "strips")
)


async def jacobi(
    node: Node, edges: Array, n: int, iterations: int, layout: str
) -> tuple[int, Array]:
    """Jacobi's iteration for Laplace's equation, on a grid of any shape."""
    grid = node.grid(shape_of(node.size, layout))
    rows, columns = (span(n, grid.shape[axis], grid.coords[axis]) for axis in (0, 1))
    with node.phase("first guess"):
        framed = await first_guess(node, edges, rows, columns)
    for _ in range(iterations):
        with node.phase("exchange"):
            await exchange(grid, framed[:, 1:-1], axis=0)
            await exchange(grid, framed[1:-1].T, axis=1)
        with node.phase("average"):
            await average_neighbors(node, framed)
    return grid.rank, framed[1:-1, 1:-1]


async def exchange(grid: Grid, lines: Array, axis: int) -> None:
    """Send the block's last line to the next node, and its first line to the previous node.

    The lines that arrive go into the frame. If there are more nodes than lines, the empty blocks
    come last, and each sends back the values of the plate's edge from its own frame.
    """
    for by, leaving, arriving in ((1, -2, 0), (-1, 1, -1)):
        source, dest = grid.shift(axis, by)
        line = await grid.sendrecv(lines[leaving], dest, source)
        if source is not NOBODY:
            lines[arriving] = line


def shape_of(p: int, layout: str) -> tuple[int, int]:
    """The numbers of rows and columns in the grid of nodes."""
    return most_square(p) if layout == "blocks" else (p, 1)


def collect(run: Run, p: int, layout: str) -> Array:
    """Join the blocks in the order of their ranks in the grid, which may differ from the nodes'."""
    blocks = dict(run.values)
    return join_matrix([blocks[rank] for rank in range(p)], shape_of(p, layout)[1])


def formula(machine: Machine, n: int, p: int, iterations: int, layout: str) -> float | None:
    """t_p = (k + 1) n²/p + 2k (t_s + t_w n/c) + 2k (t_s + t_w n/r), for k iterations.

    The grid has r rows and c columns. An axis of one node has no messages.
    """
    r, c = shape_of(p, layout)
    sequential = work(machine, STENCIL_POINT, (iterations + 1) * n * n)
    one_way = (r > 1) * message(machine, n / c) + (c > 1) * message(machine, n / r)
    return speedup(sequential, sequential / p + 2 * iterations * one_way)


program = Program(
    jacobi,
    problem=LAPLACE,
    distribute=lambda edges, p: [edges] * p,
    collect=collect,
    baseline=baselines.jacobi,
    options={"iterations": ITERATIONS, "layout": LAYOUT},
    operations=[STENCIL_POINT],
    formula=formula,
)
