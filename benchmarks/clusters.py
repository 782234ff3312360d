"""Predicted against measured collectives on four clusters, from a ping-pong and one small run.

python benchmarks/clusters.py FOLDER [--plot FILE]

FOLDER holds the public files that docs/predictions.md names, at any depth. They are found by the
patterns below, each within a folder that has the cluster's name.
"""

import argparse
import re
from dataclasses import replace
from pathlib import Path
from statistics import median
from time import perf_counter

from common import report
from loky import get_reusable_executor

from ncube_sim import load_machine
from ncube_sim.analysis.messages.benchmark_files import PING_PONG
from ncube_sim.analysis.messages.cluster import fit_cluster
from ncube_sim.analysis.messages.ranges import modelled
from ncube_sim.analysis.messages.settings import read_series
from ncube_sim.report.plots import style

CLUSTERS = {  # the ranks on a node, the files, and the ranks of the runs whose files do not say
    "lassen": (1, "*.out", None),
    "abci-v": (4, "*.txt", None),
    "alaska": (32, "*.out", 64),
    "archer2": (128, "*.out", None),
}
SIZES = [8 * 4**k for k in range(9)] + [2**20]  # up to 1 MiB
WAYS = "a ping-pong alone", "a ping-pong and one small run"


def tables_of(folder, name):
    ranks_per_node, pattern, ranks = CLUSTERS[name]
    base = load_machine("switched").replace(ranks_per_node=ranks_per_node)
    paths = sorted(folder.glob(f"**/{name}/**/{pattern}"))
    counts = [(re.findall(r"(\d+)-ranks", path.name) or [ranks or ""])[0] for path in paths]
    return base, read_series(paths, base, ",".join(map(str, counts)), None)[0]


def ratios_of(folder, name):
    """For each way to calibrate: (ranks, predicted / measured) for each larger run and size."""
    base, tables = tables_of(folder, name)
    ping_pongs = [each for each in tables if each.call == PING_PONG and not each.local]
    runs = sorted((e for e in tables if e.call != PING_PONG), key=lambda each: -each.ranks)
    smallest = {each.call: each for each in runs}
    larger = [each for each in runs if each.ranks >= 4 * smallest[each.call].ranks]
    start = perf_counter()
    machines = [fit_cluster(ping_pongs + more, base).machine for more in ([], [*smallest.values()])]
    print(f"{name}: the two fits took {perf_counter() - start:.0f} s", flush=True)
    found = {}
    for way, machine, targets in zip(WAYS, machines, (larger or runs, larger), strict=True):
        cells = [(each, size) for each in targets for size in SIZES if size in each.times]
        jobs = [(machine, replace(each, times={}), size) for each, size in cells]
        times = get_reusable_executor().map(modelled, *zip(*jobs, strict=True)) if jobs else []
        found[way] = [(size, t / e.times[size]) for (e, size), t in zip(cells, times, strict=True)]
    return found


def error_of(points):
    return median(abs(ratio - 1) for _, ratio in points)


def draw(path, found):
    with style.drawing(path, 11, 4.2) as figure:
        for axes, way in zip(figure.subplots(1, 2, sharey=True), WAYS, strict=True):
            for index, (name, own) in enumerate(found.items()):
                if own[way]:
                    x, y = zip(*own[way], strict=True)
                    look = {"color": style.COLOURS[index], "ms": 4, "alpha": 0.8}
                    label = f"{name}, {CLUSTERS[name][0]} on a node"
                    shifted = [size * 1.17 ** (index - 1.5) for size in x]
                    axes.plot(shifted, y, style.MARKERS[index], label=label, **look)
            axes.set(title=f"From {way}", xlabel="bytes")
            axes.axhline(1, color=style.GREY, zorder=0)
            style.log_axis(axes, "x", base=10)
            style.log_axis(axes, "y", ticks=[0.125, 0.25, 0.5, 1, 2, 4, 8])
            axes.grid(visible=True)
        figure.axes[0].set(ylabel="predicted ÷ measured")
        figure.axes[0].legend(fontsize="small", ncols=2, loc="upper left")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--plot", type=Path)
    parser.add_argument("--only", nargs="+", default=list(CLUSTERS))
    given = parser.parse_args()
    found = {}
    for name in given.only:
        found[name] = ratios_of(given.folder, name)
        for way, points in found[name].items():
            if ratios := [ratio for _, ratio in points]:
                span = f"{min(ratios):.2f} to {max(ratios):.2f}"
                print(
                    f"| {name} | {way} | {len(ratios)} | {error_of(points):.0%} | {span} |",
                    flush=True,
                )
    if given.plot:
        draw(given.plot, found)
    for way, most in zip(WAYS, (45, 25), strict=True):
        points = [point for own in found.values() for point in own[way]]
        report(f"median error from {way}", 100 * error_of(points), "%", most=most)
