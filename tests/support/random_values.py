"""A program that plays seeded random scripts of messages and collectives, for both back ends."""

import operator
import random

import numpy as np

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
STEPS = [*ROOTED, *UNROOTED, "allreduce", "scan", "recv", "irecv", "wildcard", "reseed"]


async def main(node, first=0, scripts=150):
    return [await play(node, random.Random(seed)) for seed in range(first, first + scripts)]


async def play(node, script):
    seen = []
    for tag in range(script.randrange(1, 8)):
        value = VALUES[script.choice(list(VALUES))](node.rank)
        await node.compute(seconds=random.random() * 1e-3)
        result = await step(node, script, value, tag)
        if isinstance(value, np.ndarray | list):
            value *= value.dtype.type(0) if isinstance(value, np.ndarray) else 0
        seen.append(result)
    return repr(seen)


async def step(node, script, value, tag):
    what, p = script.choice(STEPS), node.size
    root, op = script.randrange(p), script.choice(["sum", "max", "min", operator.iadd])
    if what == "reseed":
        return random.seed(root), np.random.seed(root)
    if what == "wildcard":
        await node.send((node.rank, value), root, tag)
        got = [await node.recv(tag=tag) for _ in range(p * (node.rank == root))]
        await node.barrier()
        return sorted(got, key=lambda pair: pair[0])
    if what in ("recv", "irecv"):
        source = (node.rank - root) % p
        request = node.irecv(source, tag) if what == "irecv" else None
        await node.send(value, (node.rank + root) % p, tag)
        return await (request.wait() if request else node.recv(source, tag))
    if what in ("scatter", "alltoall"):
        value = {rank: [value, rank] for rank in range(p)}
    named = {"root": root} if what in ROOTED else {}
    named |= {"op": op} if what in ("reduce", "allreduce", "scan") else {}
    return await getattr(node, what)(*[value] * (what != "barrier"), **named)
