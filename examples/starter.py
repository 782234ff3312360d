"""The sum of n numbers: each node adds up its share, and a tree adds up the sums.

ncube-sim run examples/starter.py -n 50000 -p 16 --explain --timeline run.html
ncube-sim sweep examples/starter.py -n 1000,50000 -p 1..64
ncube-sim check examples/starter.py -p 4
"""

import numpy as np


def generate(n, seed):
    """The input. Each node gets an equal slice of it."""
    return np.random.default_rng(seed).integers(0, 100, n)


async def main(node, numbers):
    """Runs on every node. What node 0 returns is the answer."""
    with node.phase("own share"):
        total = await add_up(node, numbers)
    with node.phase("tree"):
        for d in range(node.dim):
            partner = node.rank ^ (1 << d)
            if partner < node.rank:
                await node.send(total, partner)
                break
            if partner < node.size:
                total += await node.recv(partner)
    return total


async def add_up(node, numbers):
    """NumPy does the work, and `compute` says what it would cost the simulated node."""
    await node.compute(instructions=10 * len(numbers))
    return int(numbers.sum())


async def baseline(node, numbers):
    """The sequential program, which the speedup is measured against."""
    return await add_up(node, numbers)


def verify(numbers, answer):
    """Checks the answer of every run, by another method."""
    return answer == sum(numbers.tolist())
