"""How much faster than the first release this checkout simulates the same jobs.

    python benchmarks/release.py

It takes the release from this repository's history, so it needs a git clone.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

from common import measure, report

RELEASE, TURNS = "5325391", 5
CHECKOUT = Path(__file__).parents[1]

# Each is run small first, so that imports and compiling are no part of its time.
JOB = """
import sys, time
sys.path.insert(0, {folder!r})
from ncube_sim import *
async def shifts(node, rounds):
    for d in [*range(node.dim)] * rounds:
        await node.send(1.0, node.neighbor(d))
        await node.recv(node.neighbor(d))
job = lambda p: {job}
job(4)
start = time.process_time()
simulated = job({p}).time
print(time.process_time() - start, simulated)
"""
JOBS = {
    "plain messages": ("simulate(lambda node: shifts(node, 10), p)", 1024, 1),
    "alltoall of numbers": ("simulate(lambda node: node.alltoall(list(range(p))), p)", 1024, 4),
    "allgather": ("simulate(lambda node: node.allgather(node.rank), p)", 4096, 4),
    "cgm-blocks, 5,000 vertices": (
        "run_program('cgm-blocks', generate_graph('sparse', 5000), p=p)",
        256,
        2.5,
    ),
}


def unpack_release(folder: Path) -> None:
    archive = subprocess.run(
        ["git", "archive", RELEASE], cwd=CHECKOUT, capture_output=True, check=True
    )
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    for name in ("programs", "configs"):
        (folder / name).rename(folder / f"ncube_{name}")


def turn(folder: Path, job: str, p: int) -> tuple[float, ...]:
    """CPU seconds, and simulated seconds."""
    code = JOB.format(folder=str(folder), job=job, p=p)
    return tuple(map(float, measure([sys.executable, "-c", code]).output.split()))


if __name__ == "__main__":
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    with tempfile.TemporaryDirectory() as release:
        unpack_release(Path(release))
        for name, (job, p, least) in JOBS.items():
            turns = [(turn(Path(release), job, p), turn(CHECKOUT, job, p)) for _ in range(TURNS)]
            ratios = [then[0] / now[0] for then, now in turns]
            seconds = median(now[0] for _, now in turns)
            what = f"{name}, p = {p} ({seconds:.2f} s; {min(ratios):.1f} to {max(ratios):.1f})"
            report(what, median(ratios), "×", least=least)
