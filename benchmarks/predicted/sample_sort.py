"""Large messages: a sample sort."""

import numpy as np


async def main(node, n):
    keys = np.sort(np.random.default_rng(node.rank).random(n // node.size))
    samples = np.sort(np.concatenate(await node.allgather(keys[:: len(keys) // 64])))
    splitters = samples[len(samples) * np.arange(1, node.size) // node.size]
    pieces = await node.alltoall(np.split(keys, np.searchsorted(keys, splitters)))
    return len(np.sort(np.concatenate(pieces), kind="stable"))
