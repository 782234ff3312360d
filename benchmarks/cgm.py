"""How fast the CGM programs simulate, and how their rounds and memory scale.

python benchmarks/cgm.py            # cgm-blocks on 100,000 and 1,000,000 edges
python benchmarks/cgm.py --large    # and on 10,000,000
python benchmarks/cgm.py --claims   # rounds and memory of every program
python benchmarks/cgm.py --break-even  # speedups and break-evens, over the estimated costs
python benchmarks/cgm.py --crossover   # against the matrix programs, over the same costs
"""

import argparse
import resource
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache
from itertools import pairwise, product

import numpy as np

from ncube_programs.blocks import tarjan_vishkin
from ncube_programs.cgm import blocks, components
from ncube_programs.cgm.steps.common import in_blocks
from ncube_programs.cgm.steps.operations import ESTIMATES
from ncube_programs.components import balanced
from ncube_programs.distributed import CGM
from ncube_programs.distributed.operations import ACCESS, MOVE, WORD
from ncube_programs.shared.matrix.partition import balanced_triangle
from ncube_sim import Graph, SimulationWarning, generate_graph, load_machine, run_program

DEGREE = 8
PROGRAMS = ("list-ranking", "euler-tour", "components", "lca", "expression", "ears", "blocks")
FACTORS = 0.5, 2  # how far an estimated cost may be off
DENSITIES = 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5
RIVALS = (components.program, balanced.program), (blocks.program, tarjan_vishkin.program)


def run_blocks(edges, p):
    """CPU seconds (with the baseline and the verifier), peak MiB, and the run."""
    run_program("cgm-blocks", generate_graph("blocks", 64), p=2)  # loads the kernels
    graph = generate_graph("sparse", 2 * edges // DEGREE, degree=DEGREE)
    start = time.process_time()
    run = run_program("cgm-blocks", graph, p=p).run
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return seconds, peak, run.time, run.metrics["rounds"], run.messages


def speed(sizes, p):
    print(f"cgm-blocks, mean degree {DEGREE}, p = {p}; target: 60 s and 2048 MiB at 1,000,000")
    print("     edges  CPU s  ratio  peak MiB  simulated s  ratio  rounds   messages")
    last = None
    for edges in sizes:
        with ProcessPoolExecutor(1, initializer=quiet) as fresh:
            cpu, peak, simulated, rounds, messages = fresh.submit(run_blocks, edges, p).result()
        ratios = [f"{cpu / last[0]:.1f}", f"{simulated / last[1]:.1f}"] if last else ["", ""]
        print(
            f"{edges:10,} {cpu:6.1f} {ratios[0]:>6} {peak:9.0f} {simulated:12.1f} {ratios[1]:>6}"
            f" {rounds:7} {messages:10,}",
            flush=True,
        )
        last = cpu, simulated


@cache
def sparse(n, degree):
    return generate_graph("sparse", n, degree=degree)


def solve(name, n, p, **settings):
    """The result on this program's usual input, and its N."""
    if name in ("components", "blocks", "ears"):
        graph = sparse(n, 32 if name == "ears" else DEGREE)
        return run_program(f"cgm-{name}", graph, p=p, **settings), n + graph.m
    size = n * (2 if name in ("euler-tour", "lca") else 1)
    return run_program(f"cgm-{name}", n=n, p=p, **settings), size


def claims():
    print("rounds at (log n, p); then memory at (16, 64)")
    print("program       (10, 16)  (16, 4) (16, 16) (16, 64)  words/(N/p)")
    for name in PROGRAMS:
        print(f"{name:13}", end="")
        for n, p in (2**10, 16), (2**16, 4), (2**16, 16), (2**16, 64):
            result, size = solve(name, n, p, reference=False)
            print(f"{result.run.metrics['rounds']:9}", end="")
        print(f" {max(result.run.peak_memory) / WORD * p / size:12.1f}", flush=True)


def scaled(factor, exceptions=()):
    """`ncube7` with each estimated cost times `factor`, or times its own in `exceptions`."""
    machine, own = load_machine("ncube7"), dict(exceptions)
    costs = {each.name: each.instructions * own.get(each.name, factor) for each in ESTIMATES}
    return machine.replace(costs={**machine.costs, **costs})


def extreme_machines(name, n):
    """The estimates that are worst and best for a speedup, found at p = 16.

    A cost that only the parallel program pays is at one end. Those that the baseline pays too
    are tried in every combination.
    """
    usual = solve(name, 99, 1)[0].sequential_time
    shared = [
        each.name
        for each in ESTIMATES
        if solve(name, 99, 1, machine=scaled(1, {each.name: 2}))[0].sequential_time != usual
    ]
    corners = [[*zip(shared, c, strict=True)] for c in product(FACTORS, repeat=len(shared))]
    return [
        pick(
            (scaled(factor, corner) for corner in corners),
            key=lambda machine: solve(name, n, 16, machine=machine)[0].speedup,
        )
        for pick, factor in ((min, max(FACTORS)), (max, min(FACTORS)))
    ]


def break_even(n=2**14, largest=64):
    print(f"n = {n}: speedup at p = {largest}, and the least p with a speedup above 1")
    print(f"{'':13}{'as estimated':>16}{'worst':>16}{'best':>16}")
    for name in PROGRAMS:
        print(f"{name:13}", end="")
        for machine in scaled(1), *extreme_machines(name, n):

            @cache
            def speedup(p, name=name, machine=machine):
                return solve(name, n, p, machine=machine)[0].speedup

            cubes = (2**d for d in range(largest.bit_length()))
            least = next((p for p in cubes if speedup(p) > 1), "none")
            print(f"{speedup(largest):10.2f} {least:>5}", end="", flush=True)
        print()


def from_edges(program):
    """The same program and ending, started from blocks of the edge list.

    A matrix program first sends each edge to the node that has its row, which clears its rows
    and sets the entries.
    """

    async def main(node, edges, n):
        empty, row_owner = balanced_triangle(Graph(n, []), node.size), np.empty(n, int)
        for rank, rows in enumerate(empty):
            row_owner[rows.rows] = rank
        own, rows = (await CGM(node).exchange(row_owner[edges[:, 0]], edges)).rows, empty[node.rank]
        node.hold("matrix", rows.nbytes)
        node.hold("edges", own.nbytes)
        await node.compute({MOVE: rows.nbytes // WORD, ACCESS: len(own)})
        bits = np.uint64(1) << (own[:, 1] % 64).astype(np.uint64)
        np.bitwise_or.at(rows._bits, (np.searchsorted(rows.rows, own[:, 0]), own[:, 1] // 64), bits)
        node.hold("edges", 0)
        return await program.main(node, rows)

    listed = replace(program, distribute=lambda graph, p: in_blocks(graph.edges, p))
    return replace(listed, main=main) if program.needs_matrix else listed


def wins(ratios):
    """Where CGM ÷ rival is below 1, interpolated between the densities on logarithmic scales."""
    text = "all" if max(ratios) < 1 else "none" if min(ratios) >= 1 else ""
    for (low, a), (high, b) in pairwise(zip(DENSITIES, ratios, strict=False)):
        if (a < 1) != (b < 1):
            text += (
                f" {'<' if a < 1 else '>'} {low * (high / low) ** (np.log(a) / np.log(a / b)):.2g}"
            )
    return text


def contest(ours, rival, machine, n, p):
    """Where the CGM program wins, in time and in memory."""
    times, peaks = [], []
    for density in DENSITIES:
        graph, settings = generate_graph("dense", n, density=density), {"reference": False}
        a, b = (
            run_program(program, graph, p=p, machine=machine, options=options, **settings).run
            for program, options in ((ours, {"form": "matrix"}), (rival, {}))
        )
        times.append(a.time / b.time)
        peaks.append(max(a.peak_memory) / max(b.peak_memory))
        if min(times[-1], peaks[-1]) > 1 and density >= 0.05:  # CGM only falls further behind
            break
    return wins(times), wins(peaks)


def crossover(n=2048, p=32):
    print(f"n = {n}, p = {p}: the densities at which the CGM program is faster, and smaller")
    print(f"{'':28}{'as estimated':>16}{'doubled':>16}{'halved':>16}{'smaller':>16}")
    for pair, start in product(RIVALS, ("matrix", "edges")):
        rivals = pair if start == "matrix" else [*map(from_edges, pair)]
        found = [contest(*rivals, scaled(factor), n, p) for factor in (1, *FACTORS[::-1])]
        cells = "".join(f"{cell:>16}" for cell in (*(time for time, _ in found), found[0][1]))
        print(f"{pair[0].name:16}from {start:7}{cells}", flush=True)


def quiet():
    warnings.simplefilter("ignore", SimulationWarning)  # these inputs outgrow a node's 512 KiB


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--large", action="store_true")
    parser.add_argument("--claims", action="store_true")
    parser.add_argument("--break-even", action="store_true")
    parser.add_argument("--crossover", action="store_true")
    arguments = parser.parse_args()
    quiet()
    tables = [table for table in (claims, break_even, crossover) if vars(arguments)[table.__name__]]
    for table in tables:
        table()
    if arguments.large or not tables:
        speed([10**5, 10**6, 10**7][: 2 + arguments.large], 64)
