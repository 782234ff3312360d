"""All-reduce by recursive doubling: log p exchanges, one along each dimension.

    ncube-sim run examples/all_reduce.py -p 64

`await node.allreduce(node.rank)` sends the same messages.
"""

from ncube_sim import Node, simulate


async def main(node: Node) -> int:
    total = node.rank
    for d in range(node.dim):
        await node.send(total, node.neighbor(d), tag=d, nbytes=8)
        total += await node.recv(node.neighbor(d), tag=d)
        await node.compute(seconds=1e-6)
    return total


def verify(answer: int, p: int) -> bool:
    return answer == sum(range(p))


if __name__ == "__main__":
    run = simulate(main, p=8, machine="ncube7")
    print(run.values, run.time, run.messages)
