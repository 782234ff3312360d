"""How fast the CGM programs simulate, and how their rounds and memory scale.

python benchmarks/cgm.py            # cgm-blocks on 100,000 and 1,000,000 edges
python benchmarks/cgm.py --large    # and on 10,000,000
python benchmarks/cgm.py --claims   # rounds and memory of every program
"""

import argparse
import resource
import time
import warnings
from concurrent.futures import ProcessPoolExecutor

from ncube_sim import SimulationWarning, generate_graph, run_program

DEGREE = 8
PROGRAMS = ("list-ranking", "euler-tour", "components", "lca", "expression", "ears", "blocks")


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


def measure(name, n, p):
    """Rounds, words of peak memory for each item of N/p, and speedup."""
    if name in ("components", "blocks", "ears"):
        graph = generate_graph("sparse", n, degree=32 if name == "ears" else DEGREE)
        result, size = run_program(f"cgm-{name}", graph, p=p), n + graph.m
    else:
        result = run_program(f"cgm-{name}", n=n, p=p)
        size = n * (2 if name in ("euler-tour", "lca") else 1)
    return result.run.metrics["rounds"], max(result.run.peak_memory) / 4 * p / size, result.speedup


def claims():
    print("rounds at (log n, p); then memory and speedup at (16, 64)")
    print("program       (10, 16)  (16, 4) (16, 16) (16, 64)  words/(N/p)  speedup")
    for name in PROGRAMS:
        small = measure(name, 2**10, 16)
        rows = [measure(name, 2**16, p) for p in (4, 16, 64)]
        counts = "".join(f"{row[0]:9}" for row in (small, *rows))
        print(f"{name:13}{counts} {rows[2][1]:12.1f} {rows[2][2]:8.2f}", flush=True)


def quiet():
    warnings.simplefilter("ignore", SimulationWarning)  # these inputs outgrow a node's 512 KiB


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--large", action="store_true")
    parser.add_argument("--claims", action="store_true")
    arguments = parser.parse_args()
    quiet()
    if arguments.claims:
        claims()
    else:
        speed([10**5, 10**6, 10**7][: 2 + arguments.large], 64)
