"""Pure Python: counting primes by trial division."""

from math import isqrt


async def main(node, n):
    mine = range(3 + 2 * node.rank, n, 2 * node.size)
    return await node.allreduce(sum(all(x % d for d in range(3, isqrt(x) + 1, 2)) for x in mine))
