"""Messages a second against SimGrid and plain SimPy, and the simulator's other speed targets.

    python benchmarks/speed.py

SimGrid is Debian's python3-simgrid, under the system Python; without it, that row is left out.
"""

import math
import os
import subprocess
import sys
from pathlib import Path
from time import process_time

from common import COMMAND, cpu_seconds, measure, python, report
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ncube_programs.components import balanced
from ncube_sim import Machine, generate_graph, simulate

RIVALS = Path(__file__).parent / "rivals"
SYSTEM_PYTHON = "/usr/bin/python3"
MESSAGES = 200_000


def has_simgrid() -> bool:
    probe = [SYSTEM_PYTHON, "-c", "import simgrid"]
    return (
        os.path.exists(SYSTEM_PYTHON) and not subprocess.run(probe, capture_output=True).returncode
    )


def rate(contender: str, p: int) -> float:
    """Messages a second of CPU time. Every contender must arrive at the same simulated time."""
    dim = p.bit_length() - 1
    rounds = round(MESSAGES / (p * dim))
    interpreter = SYSTEM_PYTHON if contender == "simgrid" else sys.executable
    output = measure([interpreter, RIVALS / f"with_{contender}.py", p, rounds]).output
    spent, simulated = map(float, output.split())
    if not math.isclose(simulated, rounds * dim * 108e-6, rel_tol=1e-3):
        raise SystemExit(f"{contender} simulated {simulated} s, which is another workload")
    return p * dim * rounds / spent


def all_reduce() -> None:
    """Each contender's best of three turns, so that a slow spell of the computer falls on all."""
    targets = {"simgrid": 10, "textbook_simpy": 4, "bare_timeouts": None}
    if not has_simgrid():
        print("SimGrid is not installed: apt-get install python3-simgrid")
        del targets["simgrid"]
    for p in (64, 1024, 4096):
        turns = [[rate(each, p) for each in ("ncube_sim", *targets)] for _ in range(3)]
        ours, *others = map(max, zip(*turns, strict=True))
        report(f"p = {p}: ncube-sim", ours, "msg/s")
        for (contender, least), theirs in zip(targets.items(), others, strict=True):
            report(
                f"p = {p}: {contender} ({theirs:,.0f} msg/s); ncube-sim is",
                ours / theirs,
                "×",
                least=least,
            )


def largest_cube() -> None:
    usage = python("import ncube_sim; ncube_sim.simulate(lambda node: node.allreduce(1), 65536)")
    report(f"one all-reduce at p = 65,536 ({usage.cpu:.0f} s)", usage.mib, "MiB", most=1024)


def receive_cost(queued: int, source: int | None) -> float:
    """CPU seconds for 20,000 receives that each have to pass over `queued` other messages."""

    async def main(node):
        for tag in range(queued):
            await node.send(0, 0, tag)
        await node.probe(tag=queued - 1)
        await node.iprobe()
        start = process_time()
        for _ in range(20_000):
            await node.send(0, 0, "wanted")
            await node.compute(seconds=1)
            await node.recv(source, "wanted")
        spent = process_time() - start
        for tag in range(queued):
            await node.recv(0, tag)
        return spent

    return simulate(main, 1, Machine(0, 0)).values[0]


def long_queues() -> None:
    """The two sizes take turns, so that a slow spell of the computer falls on both."""
    for source, kind in ((0, "a receive"), (None, "a wildcard receive")):
        turns = [(receive_cost(100_000, source), receive_cost(10, source)) for _ in range(7)]
        many, few = map(min, zip(*turns, strict=True))
        report(f"{kind} with 100,000 queued / with 10", many / few, "×", most=1.25)


def against_scipy() -> None:
    graph = generate_graph("dense", 4096)
    upper = coo_array(([1.0] * graph.m, graph.edges.T), shape=(graph.n, graph.n))
    matrix = (upper + upper.T).tocsr()
    program = balanced.program
    ours = cpu_seconds(lambda: simulate(program.main, 64, inputs=program.distribute(graph, 64)), 5)
    theirs = cpu_seconds(lambda: connected_components(matrix, directed=False), 5)
    report(
        f"balanced, n = 4096, p = 64 ({ours:.3f} s) / SciPy ({theirs:.3f} s)",
        ours / theirs,
        "×",
        most=0.25,
    )


def start_up() -> None:
    for words, most in (("--help", 0.3), ("run balanced -n 64 -p 4", 1.5)):
        wall = min(measure([*COMMAND, *words.split()]).wall for _ in range(5))
        report(f"ncube-sim {words}", wall, "s", most=most)


if __name__ == "__main__":
    if hasattr(os, "sched_setaffinity"):  # SimGrid's threads are much slower across cores
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    all_reduce()
    largest_cube()
    long_queues()
    against_scipy()
    start_up()
