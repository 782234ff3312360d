"""A program that plays seeded random scripts of messages and collectives, for both back ends."""

import operator
import random

import numpy as np

from ncube_sim.machine.algorithms import ALGORITHMS

VALUES = {
    "number": lambda rank: random.randrange(100),
    "nan": lambda rank: [1.5, float("nan"), -2.0][rank % 3],
    "text": lambda rank: "abcdefgh"[rank] * random.randrange(3),
    "list": lambda rank: [rank] * random.randrange(3),
    "pair": lambda rank: (random.randrange(2), rank),
    "array": lambda rank: np.random.randn(3),
    "flags": lambda rank: np.random.rand(2) < 0.5,
}
ROOTED, UNROOTED = ["bcast", "gather", "scatter", "reduce"], ["allgather", "alltoall", "barrier"]
STEPS = [
    *ROOTED,
    *UNROOTED,
    "allreduce",
    "scan",
    "exscan",
    "reduce_scatter",
    "recv",
    "ssend",
    "irecv",
    "wildcard",
    "reseed",
]


async def main(node, first=0, scripts=150):
    return [await play(node, random.Random(seed)) for seed in range(first, first + scripts)]


async def play(node, script):
    seen = []
    halves = await node.split(node.rank % 2, -node.rank)
    groups = [node, node, halves, node.grid([node.size]), node.subcube([0])]
    for tag in range(script.randrange(1, 8)):
        value = VALUES[script.choice(list(VALUES))](node.rank)
        await node.compute(seconds=random.random() * 1e-3)
        result = await step(script.choice(groups), script, value, tag)
        if isinstance(value, np.ndarray | list):
            value *= value.dtype.type(0) if isinstance(value, np.ndarray) else 0
        seen.append(result)
    return repr(seen)


async def step(node, script, value, tag):
    what, p = script.choice(STEPS), node.size
    root, op = script.randrange(12) % p, script.choice(["sum", "max", "min", operator.iadd])
    if what == "reseed":
        return random.seed(root), np.random.seed(root)
    if what == "wildcard":
        await node.send((node.rank, value), root, tag)
        got = [await node.recv(tag=tag) for _ in range(p * (node.rank == root))]
        await node.barrier()
        return sorted(got, key=lambda pair: pair[0])
    if what in ("recv", "irecv", "ssend"):
        source = (node.rank - root) % p
        request = node.irecv(source, tag) if what != "recv" else None
        await (node.ssend if what == "ssend" else node.send)(value, (node.rank + root) % p, tag)
        return await (request.wait() if request else node.recv(source, tag))
    if what in ("scatter", "alltoall", "reduce_scatter"):
        value = dict.fromkeys(range(p), value)
    named = {"root": root} if what in ROOTED else {}
    named |= {"op": op} if "reduce" in what or "scan" in what else {}
    named["algorithm"] = script.choice(ALGORITHMS[what])
    return await getattr(node, what)(*[value] * (what != "barrier"), **named)
