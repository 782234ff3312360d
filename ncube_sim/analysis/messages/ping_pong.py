"""Measuring this computer through MPI: its wire, the cost of pickling, and crowding."""

import platform
from collections.abc import Awaitable, Callable
from functools import partial
from importlib import import_module
from statistics import median
from time import perf_counter, sleep
from typing import Any

import numpy as np

from ncube_sim.analysis.messages.benchmark_files import PING_PONG, Series
from ncube_sim.analysis.messages.ranges import Fit, fit_ranges
from ncube_sim.backends.mpi.transport import world
from ncube_sim.backends.runs import Controls
from ncube_sim.errors import InputError
from ncube_sim.machine.algorithms import LIBRARIES
from ncube_sim.machine.parameters import Machine
from ncube_sim.node.node import Node
from ncube_sim.runner.mpi_run import execute_real

_SIZES = (0, *(2**k for k in range(2, 23)))
_PATIENCE_SECONDS = 0.05
_PASSES = 5  # over all the sizes, so that a slow moment is not taken for a range
_LEAST_ARRAY = 1024  # a smaller payload is plain bytes
_LARGE = 2**16  # from here on, pickling is mostly copying


async def _one_way(trip: Callable[[], Awaitable[None]], size: int) -> float:
    await trip()
    start, trips = perf_counter(), 40 if size <= _LARGE else 4
    for _ in range(trips):
        await trip()
    return (perf_counter() - start) / trips / 2


async def _ping_pong(node: Node) -> list[dict[int, float]]:
    """One-way times between ranks 0 and 1: of a buffer, and of a value through the node API."""
    comm, other = world().Dup(), node.rank ^ 1

    async def bare(buffer: Any) -> None:
        for call in (comm.Recv, comm.Send) if node.rank else (comm.Send, comm.Recv):
            call(buffer, other)

    async def pickled(buffer: Any) -> None:
        if node.rank:
            await node.send(await node.recv(0, 0), 0)
        else:
            await node.sendrecv(buffer if len(buffer) >= _LEAST_ARRAY else bytes(buffer), 1)

    found = []
    for trip in (bare, pickled) if node.rank < 2 else ():
        times: dict[int, list[float]] = {size: [] for size in _SIZES}
        for size in _SIZES * _PASSES:
            times[size].append(await _one_way(partial(trip, np.ones(size, np.uint8)), size))
        found.append({size: median(each) for size, each in times.items()})
    return found


async def _eager_limit(node: Node) -> int | None:
    """The largest size whose send is complete although its receive has not been posted."""
    comm, limit = world().Dup(), None
    for size in _SIZES:
        buffer, is_complete = np.ones(size, np.uint8), False
        if node.rank == 0:
            request, end = comm.Isend(buffer, 1), perf_counter() + _PATIENCE_SECONDS
            while not (is_complete := request.Test()) and perf_counter() < end:
                pass
        is_complete = comm.bcast(is_complete)
        if node.rank < 2:
            comm.Recv(buffer, 0) if node.rank else request.Wait()
        if not is_complete:
            return limit or 0
        limit = size
    return None


async def _share_a_computer(node: Node) -> bool:
    names = await node.allgather(platform.node())
    return bool(names[0] == names[1])


def _work(field: Any) -> float:
    """The seconds for some Python and some NumPy."""
    start = perf_counter()
    sum(i * i % 7 for i in range(200_000))
    for _ in range(10):
        field = (field + field[::-1]) / 2
    return perf_counter() - start


async def _crowding(node: Node) -> float:
    """How many times longer rank 0 takes when all ranks work than when the others sleep."""
    field, ratios = np.ones(2**19), []
    for _ in range(15):
        await node.barrier()
        crowded = _work(field)
        pause = await node.allreduce(crowded, "max")
        if node.rank:
            sleep(1.2 * pause)
        else:
            ratios.append(crowded / _work(field))
    return median(ratios or [1])


def measure_computer(base: Machine, crowded: bool) -> Fit:
    """`base`, as this computer. With `crowded`, its speed is that when all ranks are at work."""
    if world().size < 2:
        raise InputError(
            "a ping-pong needs two ranks: mpiexec -n 2 ncube-sim calibrate --backend mpi"
        )

    def on_rank_0(program: Any) -> Any:
        return execute_real(program, world().size, base, None, None, Controls()).values[0]

    wire, whole = on_rank_0(_ping_pong)
    fit = fit_ranges([Series(PING_PONG, "this computer", times=wire)], base)
    extra = {size: max(0, whole[size] - wire[size]) for size in _SIZES}
    startup = median(time for size, time in extra.items() if size < _LEAST_ARRAY)
    each_byte = median(max(0, extra[size] - startup) / size for size in _SIZES if size >= _LARGE)
    changes: dict[str, Any] = {
        "pickle_alpha": float(f"{startup:.4g}"),
        "pickle_t_c": float(f"{each_byte:.4g}"),
        "cpu_factor": round(max(1, on_rank_0(_crowding)), 2) if crowded else 1,
    }
    sources = dict.fromkeys(changes, "fitted to a ping-pong through the node API")
    sources["cpu_factor"] = (
        f"measured with {world().size} ranks at work" if crowded else "this computer"
    )
    changes["eager_limit"] = on_rank_0(_eager_limit)
    sources["eager_limit"] = "measured, to a power of two"
    if on_rank_0(_share_a_computer):
        changes |= {"send_byte_share": 0, "recv_byte_share": 1}
        sources["recv_byte_share"] = "assumed, since a receiver copies from shared memory"
    name = import_module("mpi4py.MPI").get_vendor()[0].lower().replace(" ", "-")
    if name in LIBRARIES:
        changes["mpi_library"], sources["mpi_library"] = name, "given by this computer's MPI"
    return fit._replace(machine=fit.machine.replace(**changes, sources=sources))
