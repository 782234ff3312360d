"""Ping-pong between node 0 and the node farthest from it.

    ncube-sim run examples/ping_pong.py -p 8 --set size=1000
    ncube-sim run examples/ping_pong.py -p 8 --set size=1000 --set machine.routing=cut-through

A parameter with a default is an option that `--set` can change.
"""

from ncube_sim import Node


async def main(node: Node, size: int = 100, trips: int = 10) -> float | None:
    far = node.size - 1
    for _ in range(trips):
        if node.rank == 0:
            await node.send(bytes(size), far)
        if node.rank == far:
            await node.send(await node.recv(0), 0)
        if node.rank == 0:
            await node.recv(far)
    return node.now / (2 * trips) if node.rank == 0 else None  # seconds, one way
