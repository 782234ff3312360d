"""A whole application on a real cluster: fit to its runs on one node, and predict the larger ones.

python benchmarks/application.py PROGRAM_FOLDER RUNS.csv [--plot FILE]

docs/predictions.md names the program and its measurements. RUNS.csv has the columns side, p, steps
and time_s. This uses only the commands that a user would.
"""

import argparse
import csv
import json
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import median

from common import COMMAND, measure, report

from ncube_sim import load_machine
from ncube_sim.report.plots import style

STEPS, RANKS_PER_NODE, MOST_RANKS = 10, 32, 1024
SCRIPT, METRIC = "lid_driven_cavity.py", r'time_s="elapsed_time_s": ([^,]+)'
ARGUMENTS = f"-x {{n}} -y {{n}} -n {STEPS}"


def real_times(path):
    """The median time of STEPS steps, by side and p."""
    times = defaultdict(list)
    for row in csv.DictReader(path.read_text().splitlines()):
        times[int(row["side"]), int(row["p"])].append(float(row["time_s"]) / int(row["steps"]))
    return {key: STEPS * median(each) for key, each in times.items()}


def fit(folder, real, work):
    rows = [(folder / SCRIPT, *key, time, ARGUMENTS) for key, time in real.items()]
    with (work / "runs.csv").open("w", newline="") as file:
        own = [row for row in rows if row[2] <= RANKS_PER_NODE]
        csv.writer(file).writerows([("program", "n", "p", "time_s", "args"), *own])
    flags = "--machine", "multicore", "--set", f"machine.ranks_per_node={RANKS_PER_NODE}"
    flags += "--set", "machine.mpi_library=open-mpi", "--metric", METRIC, "--fit", "cpu_factor"
    print(measure([*COMMAND, "calibrate", "runs.csv", *flags, "--out", "fit.yaml"], work).output)
    return work / "fit.yaml"


def predict(folder, real, machine, work):
    sides = sorted({side for side, p in real if p > RANKS_PER_NODE})
    flags = "-n", ",".join(map(str, sides)), "-p", f"1..{MOST_RANKS}", "--args", ARGUMENTS
    flags += "--machine", machine, "--metric", METRIC, "--no-reference", "--json"
    rows = json.loads(measure([*COMMAND, "sweep", folder / SCRIPT, *flags], work).output)["summary"]
    return {(row["n"], row["p"]): row["time_s"] for row in rows}


def draw(path, real, predicted):
    with style.drawing(path, 6.4, 4.2) as figure:
        axes = figure.subplots()
        for side, colour in zip(sorted({n for n, _ in predicted}), style.COLOURS, strict=False):
            counts = [p for n, p in predicted if n == side]
            for name, times, look in (("measured", real, "o"), ("simulated", predicted, "-")):
                steps = [times[side, p] / STEPS for p in counts]
                axes.plot(counts, steps, look, color=colour, label=f"{side} × {side}, {name}")
        axes.axvspan(0.8, 1.4 * RANKS_PER_NODE, color=style.GREY, alpha=0.15, label="fitted")
        style.log_axis(axes, "x", ticks=counts)
        style.time_axis(axes)
        axes.set(xlabel="ranks", ylabel="time of a step", xlim=(0.8, 1.3 * MOST_RANKS))
        axes.set_title("A lattice-Boltzmann solver on bwUniCluster 2.0")
        axes.grid(visible=True)
        axes.legend()


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", type=Path)
parser.add_argument("runs", type=Path)
parser.add_argument("--plot", type=Path)
given = parser.parse_args()
real = real_times(given.runs)
with tempfile.TemporaryDirectory() as name:
    machine = fit(given.folder.absolute(), real, Path(name))
    print("factors:", load_machine(machine).cpu_factor_by_length or load_machine(machine).slowdown)
    predicted = predict(given.folder.absolute(), real, machine, Path(name))
ratios = {key: time / real[key] for key, time in predicted.items() if key[1] > RANKS_PER_NODE}
for (side, p), ratio in ratios.items():
    report(f"predicted / measured, side {side} on {p:,} ranks", ratio)
report("median error", 100 * median(abs(each - 1) for each in ratios.values()), "%", most=25)
if given.plot:
    draw(given.plot, real, predicted)
