"""Measuring this computer's α and t_c by a ping-pong between two MPI ranks."""

import statistics

from ncube_sim.backends.mpi.transport import world
from ncube_sim.backends.runs import Controls
from ncube_sim.errors import InputError
from ncube_sim.machine.parameters import Machine
from ncube_sim.node.node import Node
from ncube_sim.program.mpi_run import execute_real

PING_SIZES = (0, 2**10, 2**12, 2**14, 2**16, 2**18, 2**20)


async def _ping_pong(node: Node) -> list[float]:
    """The median one-way time of each size, between ranks 0 and 1."""
    medians = []
    for size in PING_SIZES if node.rank < 2 else ():
        payload, trips = bytes(size), []
        for _ in range(200):
            start = node.now
            if node.rank == 0:
                await node.sendrecv(payload, 1)
            else:
                await node.send(await node.recv(0, 0), 0)
            trips.append((node.now - start) / 2)
        medians.append(statistics.median(trips))
    return medians


def measure_link(base: Machine) -> tuple[Machine, list[float]]:
    """`base` with the α and t_c that best fit a ping-pong, in relative error, and the times."""
    from scipy.optimize import nnls

    if world().size < 2:
        raise InputError(
            "a ping-pong needs two ranks: mpiexec -n 2 ncube-sim calibrate --backend mpi"
        )
    times = execute_real(_ping_pong, world().size, base, None, None, Controls()).values[0]
    rows = [(1 / t, size / t) for size, t in zip(PING_SIZES, times, strict=True)]
    alpha, t_c = (float(f"{value:.4g}") for value in nnls(rows, [1.0] * len(rows))[0])
    sources = dict.fromkeys(("alpha", "t_c"), "fitted to a ping-pong, Python's overhead included")
    about = "This computer's α and t_c, measured through MPI"
    return base.replace(alpha=alpha, t_c=t_c, sources=sources, description=about), times
