"""The CPU time of messages and collectives, as users write them, against the released simulator.

    python benchmarks/release.py [JOB ...]

It takes the release from this repository's history, so it needs a git clone.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from common import measure, report

RELEASE, TURNS = "6fa356c", 7
CHECKOUT = Path(__file__).parents[1]

# Each is run small first, so that imports and compiling are no part of its time.
JOB = """
import random, sys, time
sys.path.insert(0, {folder!r})
from ncube_sim import *
async def main(node):
    {start}
    for d in [*range(node.dim)] * 10:
        other = node.rank ^ 1 << d
        {step}
job = lambda p: {job}
job(4)
start = time.process_time()
job({p})
print(time.process_time() - start)
"""
PLAIN = "await node.send(1.0, other, d, 8); await node.recv(other, d)"
IN_GROUP = PLAIN.replace("node.", "group.")

# For each form of the same 102,400 messages: a node's first line, its step, and the target.
FORMS = {
    "plain": ("pass", PLAIN, 1.15),
    "random.Random(rank)": ("rng = random.Random(node.rank)", f"rng.random(); {PLAIN}", 1.3),
    "node.rng": ("node.rng.random()", PLAIN, 1.3),
    "defaults": ("pass", "await node.send(1.0, other); await node.recv(other)", 1.5),
    "wildcard": ("pass", "await node.send(1.0, other, d, 8); await node.recv(None, d)", 1.5),
    "group": ("group = node.subcube(range(node.dim))", IN_GROUP, 1.5),
    "sendrecv": ("pass", "await node.sendrecv(1.0, other)", None),
    "numpy.random": ("import numpy; numpy.random.rand()", PLAIN, None),
    "random.random": ("random.random()", PLAIN, None),
}
OTHERS = {
    "plain on ncube7": ("simulate(main, p)", 1024),
    "alltoall": ("simulate(lambda node: node.alltoall(list(range(p))), p)", 1024),
    "allgather": ("simulate(lambda node: node.allgather(node.rank), p)", 4096),
    "cgm-blocks": ("run_program('cgm-blocks', generate_graph('sparse', 2000), p=p)", 64),
}


def unpack_release(folder: Path) -> None:
    archive = subprocess.run(
        ["git", "archive", RELEASE], cwd=CHECKOUT, capture_output=True, check=True
    )
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    for name in ("programs", "configs"):
        (folder / name).rename(folder / f"ncube_{name}")


def cpu_seconds(
    folder: Path,
    start: str = "pass",
    step: str = PLAIN,
    job: str = "simulate(main, p, Machine(1e-4, 1e-6))",
    p: int = 1024,
) -> float:
    code = JOB.format(folder=str(folder), start=start, step=step, job=job, p=p)
    return float(measure([sys.executable, "-c", code], cwd=str(folder)).output)


def compare(name: str, release: Path, then: dict, now: dict, most: float | None = None) -> None:
    """The two take turns, and each ratio is of one turn's pair."""
    if name in sys.argv[1:] or not sys.argv[1:]:
        ratios = [cpu_seconds(CHECKOUT, **now) / cpu_seconds(release, **then) for _ in range(TURNS)]
        report(f"{name} ({min(ratios):.2f} to {max(ratios):.2f})", median(ratios), "×", most=most)


if __name__ == "__main__":
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    with tempfile.TemporaryDirectory() as folder:
        unpack_release(release := Path(folder))
        print("Each form of message here / the plain form in the release:")
        for name, (start, step, most) in FORMS.items():
            compare(name, release, {}, {"start": start, "step": step}, most)
        print("Each job here / the same job in the release:")
        for name, (job, p) in OTHERS.items():
            compare(name, release, {"job": job, "p": p}, {"job": job, "p": p})
