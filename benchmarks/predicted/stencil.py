"""NumPy: Jacobi's iteration on strips, with an exchange of edge rows in each step."""

import numpy as np


async def main(node, n, steps=300):
    plate = np.zeros((n // node.size + 2, n))
    plate[:, 0] = 1
    for _ in range(steps):
        for edge, halo, other in ((1, 0, node.rank - 1), (-2, -1, node.rank + 1)):
            if 0 <= other < node.size:
                plate[halo] = await node.sendrecv(plate[edge], other)
        around = plate[:-2, 1:-1] + plate[2:, 1:-1] + plate[1:-1, :-2] + plate[1:-1, 2:]
        plate[1:-1, 1:-1] = around / 4
    return await node.allreduce(float(plate[1:-1].sum()))
