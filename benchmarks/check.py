"""`check`: the cost of an order against a plain run's, and memory as the orders multiply."""

import math
import resource
import sys
import time

from ncube_sim import check_program, run_program


async def gather(node):
    if node.rank:
        return await node.send(node.rank, 0)
    return sum([await node.recv() for _ in range(node.size - 1)])


def peak_mib():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2 ** (
        20 if sys.platform == "darwin" else 10
    )


def check(p):
    start = time.process_time()
    report = check_program(gather, p=p, orders=100_000)
    assert (report.orders, report.exhaustive) == (math.factorial(p - 1), True)
    return time.process_time() - start


if __name__ == "__main__":
    check(3)
    seconds, memory = check(7), peak_mib()
    start = time.process_time()
    for _ in range(720):
        run_program(gather, p=7, reference=False)
    plain = time.process_time() - start
    print(f"720 orders: {seconds:.1f} s (target: a few), {seconds / plain:.1f} x 720 plain runs")
    check(9)
    print(f"peak memory of 40,320 orders / of 720: {peak_mib() / memory:.2f} (target: 1)")
