"""The maximum of n numbers in two ways: a CREW tree, or a constant number of CRCW steps.

    ncube-sim run examples/pram_maximum.py -n 64 -p 8 --set mode=crew
    ncube-sim run examples/pram_maximum.py -n 64 -p 8 --set mode=crcw

The second takes fewer steps, with n² processors, and on a hypercube pays for its work.
"""

import numpy as np

from ncube_programs.pram import PRAM, reduce
from ncube_sim import Node


def generate(n: int, seed: int) -> np.ndarray:
    return np.random.default_rng(seed).integers(10**6, size=n, dtype=np.int32)


def distribute(numbers: np.ndarray, p: int) -> list[np.ndarray]:
    size = -(-len(numbers) // p)
    return [numbers[rank * size : (rank + 1) * size] for rank in range(p)]


async def main(node: Node, share: np.ndarray, n: int, mode: str = "crew") -> int:
    async with PRAM(node, mode) as pram:
        a = pram.array(n, share, "a")
        if mode == "crew":
            return await reduce(a, "max")
        i, j = np.divmod(pram.processors(n * n), n)
        beaten, result = pram.array(n, False, "beaten"), pram.array(1, 0, "result")
        await beaten.write(i, True, where=await a.read(i) < await a.read(j))
        await result.write(np.zeros_like(share), a.local, where=~beaten.local)
        return await result.get(0)


def verify(numbers: np.ndarray, answer: int) -> bool:
    return answer == numbers.max()
