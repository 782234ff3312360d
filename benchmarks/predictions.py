"""Predicted times against real ones: programs on two ranks here, and collectives on a cluster.

python benchmarks/predictions.py [--osu FOLDER] [--plot FILE]      # needs the mpi extra and mpich

FOLDER is `experiments/wisc-c220g5` of github.com/nwtnni/collective, at be7098c.
"""

import argparse
import json
import os
import sys
import tempfile
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from statistics import fmean, median
from unittest.mock import patch

from common import COMMAND, measure, report

from ncube_sim import load_machine
from ncube_sim.analysis.messages.benchmark_files import read_benchmark
from ncube_sim.analysis.messages.ranges import fit_ranges, modelled
from ncube_sim.inputs.values import format_time
from ncube_sim.report.plots import style

MPIEXEC = [Path(sys.executable).with_name("mpiexec"), "-launcher", "fork", "-hosts", "127.0.0.1"]
MPIEXEC += ["-iface", "lo", "-n", 2]
PROGRAMS = Path(__file__).resolve().with_name("predicted")
RUNS = (
    "primes.py -n 300000",
    "stencil.py -n 512",
    "sample_sort.py -n 8000000",
    "token_ring.py -n 5000",
    "word_count.py",
    "power_method.py",
    "cgm-blocks -n 50000 --generator sparse",
    "tarjan-vishkin -n 4096",
)
CALLS = "single_calls.py"
# By default, glibc gives freed memory back to the system, so the next call pays its page faults.
KEEP_FREED_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**28)}
REPEATS = 5
OSU = {
    "allreduce-basic-linear": "linear",
    "allreduce-recursive-doubling": "recursive-doubling",
    "allreduce-ring": "ring",
    "broadcast-basic-linear": "linear",
    "broadcast-binomial-tree": "binomial",
    "broadcast-scatter-allgather": "scatter-doubling",  # as Open MPI does it
}
OSU_RANKS, OSU_LEAST_BYTES = 8, 32  # below that, the ring falls back to another algorithm


def seconds(folder, run, real):
    name, *flags = run.split()
    path, machine = PROGRAMS / name if name.endswith(".py") else name, ["--machine", "here.yaml"]
    if not flags:  # a script, which times itself
        simulated = [*COMMAND, "mpiexec", "-n", 2, "--compute", "steady", *machine]
        start = [*MPIEXEC, sys.executable] if real else simulated
        return json.loads(measure([*start, path], folder).output)
    words = [*COMMAND, "run", path, *flags, *machine, "--no-reference", "--json"]
    how = ["--backend", "mpi"] if real else ["-p", 2, "--compute", "measured"]
    return json.loads(measure([*MPIEXEC * real, *words, *how], folder).output)["time_s"]


def single_calls(folder):
    """Long messages and lower-case collectives, each by itself."""
    turns, ratios = [], []
    for _ in range(REPEATS):
        turns.append([seconds(folder, CALLS, real) for real in (False, True)])
        with patch.dict(os.environ, KEEP_FREED_MEMORY):
            turns[-1].append(seconds(folder, CALLS, real=True))
    print("| call | predicted | measured | ratio | ratio if freed memory is kept |")
    for name in turns[0][0]:
        predicted, measured, kept = (median(turn[i][name] for turn in turns) for i in range(3))
        ratios.append(ratio := predicted / measured)
        times = f"{format_time(predicted)} | {format_time(measured)}"
        print(f"| {name} | {times} | {ratio:.2f} | {predicted / kept:.2f} |")
    report("single calls: least predicted / measured", min(ratios), least=0.7)
    report("single calls: greatest predicted / measured", max(ratios), most=1.4)


def programs():
    """For each, the median of its predictions over that of its real runs, which take turns."""
    os.environ |= {"UCX_TLS": "self,sm", "FI_PROVIDER": "shm", "OPENBLAS_NUM_THREADS": "1"}
    ratios = {}
    with tempfile.TemporaryDirectory() as folder:
        flags = ["--backend", "mpi", "--crowded", "--out", "here.yaml"]
        print(measure([*MPIEXEC, *COMMAND, "calibrate", *flags], folder).output)
        single_calls(folder)
        for run in RUNS:
            pairs = [[seconds(folder, run, real) for real in (False, True)] for _ in range(REPEATS)]
            predicted, measured = map(median, zip(*pairs, strict=True))
            ratios[run.split()[0]] = ratio = predicted / measured
            times = f"{format_time(predicted)} | {format_time(measured)}"
            print(f"| `{run}` | {times} | {ratio:.2f} |", flush=True)
    report(
        "programs: median error", 100 * median(abs(r - 1) for r in ratios.values()), "%", most=20
    )
    report("programs: least predicted / measured", min(ratios.values()), least=0.6)
    report("programs: greatest predicted / measured", max(ratios.values()), most=1.6)
    return ratios


def collectives(folder):
    """For each algorithm and size, predicted / measured, on a machine fitted to the other five."""
    tables = []
    for name, algorithm in OSU.items():
        call = name.partition("-")[0]  # the repository has a folder for each, under changing names
        inside = ("", f"osu-{call}", f"{call}-physical", f"{call}-p")
        paths = [folder / each / f"osu-{name}.txt" for each in inside]
        (table,), _ = read_benchmark(next(filter(Path.exists, paths), paths[0]))
        times = {size: time for size, time in table.times.items() if size >= OSU_LEAST_BYTES}
        tables.append(replace(table, ranks=OSU_RANKS, algorithm=algorithm, times=times))
    predicted, ratios = {}, {}
    for table in tables:
        others = [each for each in tables if each is not table]
        machine = fit_ranges(others, load_machine("switched")).machine
        times = predicted[table.name] = {b: modelled(machine, table, b) for b in table.times}
        own = ratios[table.name] = {b: times[b] / table.times[b] for b in times}
        span = f"{min(own.values()):.2f} to {max(own.values()):.2f}"
        print(f"| {table.name} | {median(abs(r - 1) for r in own.values()):.0%} | {span} |")
    errors = [abs(ratio - 1) for own in ratios.values() for ratio in own.values()]
    right = [
        (predicted[a.name][size] < predicted[b.name][size]) == (a.times[size] < b.times[size])
        for a, b in combinations(tables, 2)
        if a.call == b.call
        for size in a.times
    ]
    fastest = []
    for call in ("allreduce", "bcast"):
        rivals = [each for each in tables if each.call == call]
        for size in rivals[0].times:
            named = min((predicted[each.name][size], each.name) for each in rivals)[1]
            fastest.append(named == min((each.times[size], each.name) for each in rivals)[1])
    report("collectives: median error", 100 * median(errors), "%", most=25)
    report("collectives: the faster of two is named", 100 * fmean(right), "%", least=75)
    report("collectives: the fastest of three is named", 100 * fmean(fastest), "%", least=75)
    return ratios


def draw(path, by_program, by_algorithm):
    with style.drawing(path, 11, 4.2) as figure:
        left, right = figure.subplots(1, 2, sharey=True)
        left.plot(list(by_program), list(by_program.values()), "o", color=style.COLOURS[0])
        left.set_xticks(range(len(by_program)), list(by_program), rotation=30, ha="right")
        left.set(title="Programs on two ranks of one computer", ylabel="predicted ÷ measured")
        for (name, own), colour, marker in zip(
            by_algorithm.items(), style.COLOURS, style.MARKERS, strict=False
        ):
            right.plot(list(own), list(own.values()), marker + "-", color=colour, ms=4, label=name)
        right.set(title="Each algorithm on 8 hosts, from a fit to the other five", xlabel="bytes")
        style.log_axis(right, "x", base=10)
        right.legend(fontsize="small", ncols=2, loc="lower center")
        style.log_axis(left, "y", ticks=[0.25, 0.5, 1, 2, 4])
        for axes in (left, right):
            axes.axhline(1, color=style.GREY, zorder=0)
            axes.grid(visible=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--osu", type=Path)
    parser.add_argument("--plot", type=Path)
    given = parser.parse_args()
    by_algorithm = collectives(given.osu) if given.osu else {}
    by_program = programs()
    if given.plot:
        draw(given.plot, by_program, by_algorithm)
