"""Messages a second against SimGrid and plain SimPy, and the simulator's other speed targets.

    python benchmarks/speed.py [messages] [largest] [queues] [scipy] [start]

SimGrid is Debian's python3-simgrid, under the system Python; without it, that row is left out.
"""

import os
import subprocess
import sys
from itertools import product
from pathlib import Path
from statistics import median
from time import process_time

from common import COMMAND, cpu_seconds, measure, python, report
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ncube_programs.components import balanced
from ncube_sim import Machine, generate_graph, simulate

RIVALS = Path(__file__).parent / "rivals"
SYSTEM_PYTHON = "/usr/bin/python3"
MESSAGES, TURNS = 100_000, 7

ALL_REDUCES = """
import time, ncube_sim
ncube_sim.simulate(lambda node: node.allreduce(1), 2)
for p, runs in (1024, 100), (2**20, 1), (1024, 100):
    start, messages = time.process_time(), 0
    for _ in range(runs):
        messages += ncube_sim.simulate(lambda node: node.allreduce(1), p).messages
    print((time.process_time() - start) / messages)
"""


def has_simgrid() -> bool:
    probe = [SYSTEM_PYTHON, "-c", "import simgrid"]
    return (
        os.path.exists(SYSTEM_PYTHON) and not subprocess.run(probe, capture_output=True).returncode
    )


def turn(contender: str, p: int, workload: str) -> tuple[float, float]:
    """Messages a second of CPU time, and the simulated seconds."""
    name, *machine = contender.split()
    dim = p.bit_length() - 1
    rounds = round(MESSAGES / (p * dim))
    interpreter = SYSTEM_PYTHON if name == "simgrid" else sys.executable
    command = [interpreter, RIVALS / f"with_{name}.py", p, rounds, workload, *machine]
    spent, simulated = map(float, measure(command).output.split())
    return p * dim * rounds / spent, simulated


def messages(p: int) -> None:
    """The contenders take turns, and each ratio is of one turn's pair."""
    rivals = ["simgrid", "textbook_simpy"] if has_simgrid() else ["textbook_simpy"]
    ours = ["ncube_sim", "ncube_sim ncube7"]
    for workload, least in {"lockstep": 20, "drift": 8, "far": 8}.items():
        turns = [{each: turn(each, p, workload) for each in ours + rivals} for _ in range(TURNS)]
        for each in ours + rivals:
            what = f"{workload}: {each}, t = {turns[0][each][1]:.4f} s"
            report(what, median(one[each][0] for one in turns), "msg/s")
        for own, rival in product(ours, rivals):
            ratios = [one[own][0] / one[rival][0] for one in turns]
            what = f"{workload}: {own} / {rival} ({min(ratios):.1f} to {max(ratios):.1f})"
            target = least if (own, rival) == ("ncube_sim", "simgrid") else None
            report(what, median(ratios), "×", least=target)


def largest_cube() -> None:
    """The small cube runs before and after the large one, and long enough to be timed."""
    usage = python(ALL_REDUCES)
    before, large, after = map(float, usage.output.split())
    report(f"one all-reduce at p = 2²⁰ ({usage.cpu:.0f} s)", usage.mib, "MiB", most=3584)
    what = f"its cost for each message ({large * 1e6:.1f} µs) / at p = 1024"
    report(what, 2 * large / (before + after), "×", most=2)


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
    parts = {"messages": lambda: messages(1024), "largest": largest_cube, "queues": long_queues}
    parts |= {"scipy": against_scipy, "start": start_up}
    for name in sys.argv[1:] or parts:
        parts[name]()
