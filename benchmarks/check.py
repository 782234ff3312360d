"""`check`: the cost of an order against a plain run's, and memory as the orders multiply."""

import math
import resource
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from common import COMMAND, measure, report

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
    found = check_program(gather, p=p, orders=100_000)
    assert (found.orders, found.exhaustive) == (math.factorial(p - 1), True)
    return time.process_time() - start


PUTS = """
import numpy as np
from mpi4py import MPI
comm, values = MPI.COMM_WORLD, np.arange(5000.0)
window = MPI.Win.Create(memory := np.zeros(5000), 8, comm=comm)
window.Fence()
for i in range(5000):
    window.Put(values[i : i + 1], (comm.rank + 1) % comm.size, i)
window.Fence()
window.Free()
print(memory.sum())
"""


def puts():
    """The CPU time of a whole check, in plain runs: the median of three pairs."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "puts.py").write_text(PUTS)
        plain, checked = ("mpiexec", "-n", 4, "puts.py"), ("check", "puts.py", "-p", 4)
        pairs = [[measure([*COMMAND, *x], folder).cpu for x in (plain, checked)] for _ in range(3)]
    report("a check of 5,000 puts a rank / a plain run", median(b / a for a, b in pairs), most=4)


if __name__ == "__main__":
    puts()
    check(3)
    seconds, memory = check(7), peak_mib()
    start = time.process_time()
    for _ in range(720):
        run_program(gather, p=7, reference=False)
    plain = time.process_time() - start
    print(f"720 orders: {seconds:.1f} s (target: a few), {seconds / plain:.1f} x 720 plain runs")
    check(9)
    print(f"peak memory of 40,320 orders / of 720: {peak_mib() / memory:.2f} (target: 1)")
