"""The CPU time of messages and collectives, as users write them, against the released simulator.

    python benchmarks/release.py [JOB ...]

It takes the release from this repository's history, so it needs a git clone.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median
from subprocess import PIPE

from common import report

RELEASE, TURNS = "311a5a2", 7
CHECKOUT = Path(__file__).resolve().parents[1]

# A worker for each side stays alive, so that the two can take many short turns. It is sent a job
# on each line, and answers with its CPU time.
WORKER = """
import json, random, sys, time
sys.path.insert(0, sys.argv[1])
from ncube_sim import *
for line in sys.stdin:
    definition, job = json.loads(line)
    exec(definition)
    start = time.process_time()
    eval(job)
    print(time.process_time() - start, flush=True)
"""
MAIN = """
async def main(node):
    {start}
    for d in [*range(node.dim)] * 10:
        other = node.rank ^ 1 << d
        {step}
"""
PLAIN = "await node.send(1.0, other, d, 8); await node.recv(other, d)"
IN_GROUP = PLAIN.replace("node.", "group.")

POSTED = "r = node.irecv(other); await node.isend(1.0, other); await r.wait()"

# For each form of a coroutine's messages: a node's first line, and its step.
FORMS = {
    "plain": ("pass", PLAIN),
    "node.rng": ("rng = node.rng", f"rng.random(); {PLAIN}"),
    "defaults": ("pass", "await node.send(1.0, other); await node.recv(other)"),
    "wildcard": ("pass", "await node.send(1.0, other, d, 8); await node.recv(None, d)"),
    "group": ("group = node.subcube(range(node.dim))", IN_GROUP),
    "sendrecv": ("pass", "await node.sendrecv(1.0, other)"),
    "requests": ("pass", POSTED),
    "with compute": ("pass", f"await node.compute(instructions=9); {PLAIN}"),
    "allreduce": ("pass", "d or await node.allreduce(1.0)"),
    "random.random": ("random.random()", PLAIN),
}
OTHERS = {
    "plain on ncube7": "simulate(main, 256, 'ncube_configs/machines/ncube7.yaml')",
    "alltoall": "simulate(lambda node: node.alltoall(list(range(256))), 256)",
    "allgather": "simulate(lambda node: node.allgather(node.rank), 1024)",
    "cgm-blocks": "run_program('cgm-blocks', generate_graph('sparse', 300), p=16)",
}
SCRIPTS = {
    f"{path.stem} on {p}": f"run_program({str(path)!r}, p={p}, machine='switched', reference=False)"
    for path in sorted((CHECKOUT / "benchmarks/script_jobs").glob("*.py"))
    for p in (256, 1024)
}


def unpack_release(folder: Path) -> None:
    archive = subprocess.run(
        ["git", "archive", RELEASE], cwd=CHECKOUT, capture_output=True, check=True
    )
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    for name in ("programs", "configs"):
        (folder / name).rename(folder / f"ncube_{name}")


def start_worker(folder: Path, release: str) -> subprocess.Popen:
    """Both sides work in the release's folder, so that they can use its machine file."""
    command = [sys.executable, "-P", "-c", WORKER, str(folder)]
    return subprocess.Popen(command, stdin=PIPE, stdout=PIPE, text=True, cwd=release)


def cpu_seconds(
    worker: subprocess.Popen,
    start: str = "pass",
    step: str = PLAIN,
    job: str = "simulate(main, 256, Machine(1e-4, 1e-6))",
) -> float:
    print(json.dumps([MAIN.format(start=start, step=step), job]), file=worker.stdin, flush=True)
    return float(worker.stdout.readline())


def compare(name: str, most: float, **job: str) -> None:
    """Each ratio is of one pair of turns. The first pair imports and compiles, so it is dropped."""
    if name in sys.argv[1:] or not sys.argv[1:]:
        _, *ratios = (
            cpu_seconds(ours, **job) / cpu_seconds(theirs, **job) for _ in range(1 + TURNS)
        )
        report(f"{name} ({min(ratios):.2f} to {max(ratios):.2f})", median(ratios), "×", most=most)


if __name__ == "__main__":
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    with tempfile.TemporaryDirectory() as folder:
        unpack_release(Path(folder))
        with start_worker(CHECKOUT, folder) as ours, start_worker(Path(folder), folder) as theirs:
            print("Each job here / the same job in the release:")
            for name, (start, step) in FORMS.items():
                compare(name, 1.1, start=start, step=step)
            for name, job in OTHERS.items():
                compare(name, 1.1, job=job)
            for name, job in SCRIPTS.items():
                compare(name, round(1 / 1.5, 3), job=job)
