"""The figures of docs/pram.md: all of them, or those of the sections named.

python benchmarks/pram.py [speed] [steps] [one-node] [break-even] [rivals]
"""

import resource
import sys
import time
from functools import cache

import numpy as np

from ncube_programs.pram.layer.operations import MATRIX_OPERATIONS
from ncube_sim import Graph, Machine, Result, generate_graph, load_machine, run_program

VERTICES, EDGES, P = 13_098, 236_606, 64
TARGET_SECONDS, TARGET_GIB = 60, 2
MACHINE = load_machine("ncube7").replace(memory=None)
CUBES = [2**d for d in range(9)]
ESTIMATES = {op.name: op.instructions for op in MATRIX_OPERATIONS if op.name not in MACHINE.costs}
GRAPHS = {
    "dense": generate_graph("dense", 1024),
    "small sparse": generate_graph("sparse", 1024),
    "large sparse": generate_graph("sparse", VERTICES, degree=36.13),
}
PORTS = [  # graph, program, options, and the p at which the search for the break-even begins
    ("dense", "pram-blocks", {}, 32),
    ("dense", "pram-blocks", {"start": "lists"}, 32),
    ("dense", "pram-blocks", {"lists": "sums"}, 32),
    ("dense", "pram-blocks-matrix", {}, 8),
    ("small sparse", "pram-blocks", {}, 1),
    ("large sparse", "pram-blocks", {}, 64),
    ("large sparse", "pram-blocks", {"start": "lists"}, 64),
]
RIVALS = {  # by the form of the graph that they start from
    "edges": ("pram-blocks", "cgm-blocks"),
    "the matrix": ("pram-blocks-matrix", "tarjan-vishkin", "read"),
}
MATRIX_PORT_N = 10_000  # the most vertices that pram-blocks-matrix takes


def scaled(factor: float) -> Machine:
    """The machine with every cost that is only an estimate multiplied by `factor`."""
    costs = {name: factor * cost for name, cost in ESTIMATES.items()}
    return MACHINE.replace(costs={**MACHINE.costs, **costs})


@cache
def measured(graph: str, program: str, p: int, factor: float = 1, /, **options: str) -> Result:
    return run_program(program, GRAPHS[graph], p=p, machine=scaled(factor), options=options)


def break_even(
    graph: str, program: str, options: dict[str, str], p: int, factor: float, t_0: float
) -> int | None:
    """The least cube that beats t_0, looking from a p at which time is still falling."""

    def time_at(p: int) -> float:
        return measured(graph, program, p, factor, **options).time

    while time_at(p) >= t_0:
        if p == CUBES[-1] or time_at(2 * p) > time_at(p):
            return None
        p *= 2
    while p > 1 and time_at(p // 2) < t_0:
        p //= 2
    return p


def break_evens() -> None:
    """Estimates halved for the program and doubled for its baseline, and the other way round.

    Time never falls as a cost rises, so the two bound every choice within a factor of 2.
    """
    print(f"estimates: {', '.join(ESTIMATES)}")
    for graph, program, options, first in PORTS:
        found, t_0 = [], {}
        for factor in (0.5, 1, 2):
            t_0[factor] = measured(graph, program, first, factor, **options).sequential_time
        for factor in (0.5, 1, 2):
            found.append(break_even(graph, program, options, first, factor, t_0[1 / factor]))
        least, p, most = (each or "none" for each in found)
        there = measured(graph, program, found[1] or first, 1, **options)
        print(
            f"{graph}, {program} {options}: t_0 = {t_0[1]:.3g} s; breaks even at p = {p} "
            f"({least} to {most}); speedup {there.speedup:.2f} at p = {there.p}",
            flush=True,
        )


def rivals() -> None:
    for name, graph in GRAPHS.items():
        print(f"{name}: {graph.n:,} vertices, {graph.m:,} edges, at p = {P}")
        for start, programs in RIVALS.items():
            for program in (
                programs if start == "edges" or graph.n <= MATRIX_PORT_N else programs[1:]
            ):
                print(f"  from {start}, {program}: {measured(name, program, P, 1).time:.3g} s")
        runs = (measured(name, "pram-blocks", p, 1) for p in CUBES if p >= P)
        for result in runs:
            kib, rounds = max(result.run.peak_memory) / 1024, result.run.metrics["rounds"]
            print(f"  pram-blocks at p = {result.p}: {rounds} rounds, {kib:.0f} KiB", flush=True)
            if kib <= 512:
                break


def one_node() -> None:
    for program in ("sequential-tarjan-vishkin", "sequential-read", "sequential-read-subgraphs"):
        for generator in ("dense", "sparse", "grid"):
            result = run_program(program, generate_graph(generator, 1024), p=1, machine=MACHINE)
            print(f"{program}, {generator}: {1 / result.speedup:.1f} times the search")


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


SECTIONS = {
    "speed": largest_size,  # first, since it reports the process's peak memory
    "steps": growth_of_steps,
    "one-node": one_node,
    "break-even": break_evens,
    "rivals": rivals,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(SECTIONS):
        sys.exit(f"there is no section {min(unknown)}; choose from {', '.join(SECTIONS)}")
    for section in sys.argv[1:] or SECTIONS:
        SECTIONS[section]()
