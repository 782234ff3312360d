"""What `pram-blocks` costs to simulate at the assignment's largest size, and how steps grow.

python benchmarks/pram.py
"""

import resource
import sys
import time

import numpy as np

from ncube_sim import Graph, generate_graph, load_machine, run_program

VERTICES, EDGES, P = 13_098, 236_606, 64
TARGET_SECONDS, TARGET_GIB = 60, 2
MACHINE = load_machine("ncube7").replace(memory=None)


def random_graph(n: int, m: int) -> Graph:
    """Exactly m edges, each pair as likely as any other."""
    rng = np.random.default_rng(1)
    plenty = Graph(n, rng.integers(n, size=(2 * m, 2))).edges
    return Graph(n, rng.permutation(plenty)[:m])


def path_of_blocks(n: int, m: int) -> Graph:
    """The same size as a chain of dense blocks, so that every spanning tree is deep."""
    rng = np.random.default_rng(1)
    width = 2 * m // n + 4
    u = rng.integers(n - 1, size=8 * m)
    v = np.minimum(u + rng.integers(1, width, 8 * m), np.minimum((u // width + 1) * width, n - 1))
    plenty = Graph(n, rng.permutation(n)[np.column_stack((u, v))]).edges
    return Graph(n, rng.permutation(plenty)[:m])


def largest_size() -> None:
    run_program("pram-blocks", random_graph(50, 100), p=2, machine=MACHINE)  # compile the kernels
    for make in (random_graph, path_of_blocks):
        graph, start = make(VERTICES, EDGES), time.process_time()
        result = run_program("pram-blocks", graph, p=P, machine=MACHINE)
        seconds, metrics = time.process_time() - start, result.run.metrics
        print(
            f"{make.__name__}: {graph.n:,} vertices, {graph.m:,} edges, "
            f"{result.summary['blocks']:,} blocks, p = {P}: {metrics['steps']:,} steps, "
            f"{result.run.messages:,} messages, {seconds:.1f} s of CPU (target {TARGET_SECONDS} s)"
        )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    gib = peak / (2**30 if sys.platform == "darwin" else 2**20)
    print(f"peak memory: {gib:.2f} GiB (target {TARGET_GIB} GiB)")


def growth_of_steps() -> None:
    for log_n in (6, 8, 10, 12):
        graph = generate_graph("sparse", 2**log_n)
        lists, matrix = (
            run_program(name, graph, p=1, machine=MACHINE).run.metrics
            for name in ("pram-blocks", "pram-blocks-matrix")
        )
        print(
            f"n = {graph.n:>4}: pram-blocks takes {lists['steps'] / log_n:.0f} log n steps; "
            f"pram-blocks-matrix {matrix['steps'] / log_n**2:.0f} log² n, "
            f"with {matrix['work'] / graph.n**2:.0f} n² work"
        )


if __name__ == "__main__":
    largest_size()
    growth_of_steps()
