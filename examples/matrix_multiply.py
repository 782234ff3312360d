"""Matrix multiplication, the example with which Woo and Sahni explain isoefficiency.

    ncube-sim sweep examples/matrix_multiply.py -n 16..128 -p 1..16 --out results/multiply

Each node holds n/p rows of A and n/p columns of B. The columns go round a ring in Gray-code order,
so that every step is between neighbours, and t_p = t_0/p + t_com.
"""

import numpy as np

from ncube_sim import Node, Operation, Run

MULTIPLY_ADD = Operation("multiply_add", instructions=16)

Pair = tuple[np.ndarray, np.ndarray]
takes_p = "powers of two"


def generate(n: int, seed: int) -> Pair:
    a, b = np.random.default_rng(seed).integers(-9, 10, (2, n, n), dtype=np.int32)
    return a, b


def distribute(matrices: Pair, p: int) -> list[Pair]:
    a, b = matrices
    return list(zip(np.array_split(a, p), np.array_split(b, p, axis=1), strict=True))


async def main(node: Node, share: Pair) -> np.ndarray:
    rows, columns = share
    ring = [i ^ (i >> 1) for i in range(node.size)]
    here = ring.index(node.rank)
    products = {}
    for step in range(node.size):
        with node.phase("multiply"):
            products[ring[here - step]] = rows @ columns
            await node.compute({MULTIPLY_ADD: rows.size * columns.shape[1]})
        if step < node.size - 1:
            with node.phase("shift"):
                columns = await node.sendrecv(columns, ring[(here + 1) % node.size], ring[here - 1])
    return np.hstack([products[owner] for owner in range(node.size)])


def collect(run: Run) -> np.ndarray:
    return np.vstack(run.values)


async def baseline(node: Node, matrices: Pair) -> np.ndarray:
    a, b = matrices
    await node.compute({MULTIPLY_ADD: len(a) ** 3})
    return a @ b


def verify(matrices: Pair, product: np.ndarray) -> bool:
    return np.array_equal(product, np.einsum("ik,kj->ij", *matrices))
