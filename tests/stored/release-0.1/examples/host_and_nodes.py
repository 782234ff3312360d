"""The host hands out ranges to whichever node is free, and the nodes count the primes in them.

ncube-sim run examples/host_and_nodes.py -n 20000 -p 8 --set chunk=500
"""

from math import isqrt

from ncube_sim import HOST, Node, Operation

DIVISION = Operation("trial_division", instructions=25)


async def count_primes(node: Node, start: int, stop: int) -> int:
    primes = divisions = 0
    for number in range(max(2, start), stop):
        divisors = range(2, isqrt(number) + 1)
        factor = next((d for d in divisors if number % d == 0), None)
        primes += factor is None
        divisions += len(divisors) if factor is None else factor - 1
    await node.compute({DIVISION: divisions})  # Python did the work; this makes it take time
    return primes


async def main(node: Node) -> None:
    await node.send(0, HOST)
    while (task := await node.recv(HOST)) is not None:
        await node.send(await count_primes(node, *task), HOST)


async def host(node: Node, n: int = 20_000, chunk: int = 500) -> int:
    tasks = [(start, min(start + chunk, n)) for start in range(0, n, chunk)]
    total = 0
    for task in [*tasks, *[None] * node.size]:  # None tells a node to stop
        asker = (await node.probe()).source
        total += await node.recv(asker)
        await node.send(task, asker)
    return total


async def baseline(node: Node, n: int) -> int:
    return await count_primes(node, 0, n)


def verify(answer: int, n: int) -> bool:
    composites = {m for d in range(2, isqrt(n) + 1) for m in range(d * d, n, d)}
    return answer == max(0, n - 2) - len(composites)
