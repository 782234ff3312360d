"""What tracing costs, and whether a million events can be written, summarised and drawn.

python benchmarks/tracing.py
"""

import json
import tempfile
from functools import partial
from pathlib import Path
from statistics import median

from common import COMMAND, cpu_seconds, measure, report

from ncube_sim import generate_graph, run_program, simulate

PROGRAM = """
async def main(node, rounds=64):
    for _ in range(rounds):
        with node.phase("exchange"):
            for d in range(node.dim):
                await node.sendrecv(node.rank, node.neighbor(d), tag=d)
                await node.compute(instructions=100 + node.rank)
"""


def overhead() -> None:
    scope: dict = {}
    exec(PROGRAM, scope)
    workloads = {
        "messages and nothing else": partial(simulate, scope["main"], 128),
        "squares, n = 1024, p = 64": partial(
            run_program, "squares", generate_graph("dense", 1024), p=64, options={"k": 8}
        ),
    }
    for name, work in workloads.items():
        work()
        turns = [[cpu_seconds(partial(work, trace=t), 1) for t in (True, False)] for _ in range(7)]
        ratios = [traced / untraced for traced, untraced in turns]
        what = f"traced / untraced: {name} ({min(ratios):.1f} to {max(ratios):.1f})"
        report(what, median(ratios), "×", most=2)


def a_million_events(folder: str) -> None:
    Path(folder, "busy.py").write_text(PROGRAM)
    for words in (
        "run busy.py -p 256 --set rounds=100 --trace t.jsonl --timeline t.png --explain",
        "trace t.jsonl",
        "trace t.jsonl --timeline t.png",
        "trace t.jsonl --timeline t.html",
        "trace t.jsonl --export t.json",
    ):
        usage = measure([*COMMAND, *words.split()], folder)
        report(f"{words[:50]} ({usage.cpu:.0f} s)", usage.mib, "MiB", most=1024)
    with Path(folder, "t.jsonl").open() as trace:
        report("events in that trace", json.loads(trace.readline())["events"], least=1e6)


if __name__ == "__main__":
    overhead()
    with tempfile.TemporaryDirectory() as scratch:
        a_million_events(scratch)
