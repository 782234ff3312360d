"""Node 0 hands out rows of the Mandelbrot set, whose costs differ, to whichever worker is free.

    ncube-sim run examples/master_workers.py -n 64 -p 9 --machine textbook --set rows=2

Small tasks balance the load, and large ones save messages: try rows=1 and rows=8.
"""

import numpy as np

from ncube_sim import Node, Operation

STEP = Operation("mandelbrot_step", instructions=10)
MOST_STEPS = 50


def point(n: int, row: int, column: int) -> complex:
    return complex(3 * column / n - 2, 3 * row / n - 1.5)


async def draw(node: Node, n: int, rows: range) -> np.ndarray:
    """For each point c, the steps of z → z² + c until z leaves the circle of radius 2."""
    c = np.array([[point(n, row, column) for column in range(n)] for row in rows])
    z, steps = np.zeros_like(c), np.zeros(c.shape, np.uint8)
    for _ in range(MOST_STEPS):
        inside = abs(z) <= 2
        z[inside] = z[inside] ** 2 + c[inside]
        steps += inside
    await node.compute({STEP: steps.sum()})
    return steps


async def master(node: Node, n: int, rows: int) -> np.ndarray:
    tasks = iter(range(0, n, rows))
    picture, working_on = np.zeros((n, n), np.uint8), {}

    async def assign(worker: int) -> None:
        first = next(tasks, None)  # None tells the worker to stop
        await node.send(first, worker)
        if first is not None:
            working_on[worker] = first

    for rank in range(1, node.size):
        await assign(rank)
    while working_on:
        steps, status = await node.recv_status()
        first = working_on.pop(status.source)
        picture[first : first + rows] = steps
        await assign(status.source)
    return picture


async def worker(node: Node, n: int, rows: int) -> None:
    while (first := await node.recv(0)) is not None:
        await node.send(await draw(node, n, range(first, min(first + rows, n))), 0)


async def main(node: Node, n: int = 64, rows: int = 2) -> np.ndarray | None:
    if node.size == 1:
        return await baseline(node, n)
    return await (worker if node.rank else master)(node, n, rows)


async def baseline(node: Node, n: int) -> np.ndarray:
    return await draw(node, n, range(n))


def verify(picture: np.ndarray, n: int) -> None:
    for row, column in np.ndindex(n, n):
        z, c, steps = 0j, point(n, row, column), 0
        while steps < MOST_STEPS and abs(z) <= 2:
            z, steps = z * z + c, steps + 1
        assert picture[row, column] == steps, f"point ({row}, {column}) takes {steps} steps"
