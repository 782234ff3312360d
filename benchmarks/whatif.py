"""How close `whatif` comes to really mending a measured script, and what it costs.

python benchmarks/whatif.py [--large SCRIPT LINE ARGUMENT...]

The second part runs a script on 1,024 ranks. By default that is the script of the first part.
"""

import argparse
import os
import tempfile
from pathlib import Path
from statistics import median

from common import COMMAND, measure, report

from ncube_sim import run_program, whatif

# Its three faults are work for one rank, a slow way to compute, and a needless collective.
SCRIPT = """\
import numpy as np
from mpi4py import MPI
comm = MPI.COMM_WORLD
rank, p = comm.rank, comm.size
u, edge, samples = np.linspace(0, 1, 40_000), np.empty(1), np.linspace(0, 1, 2_000_000 // 16)
log, logs = np.ones(4_000), np.empty(4_000)
for step in range(20):
    comm.Sendrecv(u[-1:], (rank + 1) % p, 0, edge, (rank - 1) % p)
    np.sin({uneven}).sum()
    {slow}
    {needless}
    comm.Allreduce(MPI.IN_PLACE, edge)
"""
FAULTY = {
    "uneven": "samples[: len(samples) * (rank == 0)]",
    "slow": "np.cos(u).sum(), np.cos(u).max()",
    "needless": "for _ in range(4): comm.Allreduce(log, logs)",
}
MENDS = {
    "uneven": ("samples[: len(samples) // p]", {"balance": "faults.py:9"}),
    "slow": ("(c := np.cos(u)).sum(), c.max()", {"faster": {"faults.py:10": 2}}),
    "needless": ("pass", {"without": "faults.py:11"}),
}
TURNS = 5


def run(trace=False, compute="steady", **edits):
    Path("faults.py").write_text(SCRIPT.format(**FAULTY | edits))
    how = {"machine": "switched", "reference": False, "compute": compute, "trace": trace}
    return run_program("faults.py", p=16, **how).run


def against_real_changes():
    gains = {name: [] for name in MENDS}
    for _ in range(TURNS):
        faulty = run(trace=True)
        for name, (edit, change) in MENDS.items():
            said, real = whatif(faulty, **change).after_ps / 1e12, run(trace=True, **{name: edit})
            gains[name].append((faulty.time / said, faulty.time / real.time, said / real.time))
    print(whatif(faulty))
    for name, turns in gains.items():
        said, real, ratio = map(median, zip(*turns, strict=True))
        report(
            f"{name}: said {said:.2f} times as fast, really {real:.2f}; error",
            100 * abs(ratio - 1),
            "%",
            most=15,
        )
    for compute in ("steady", "measured"):
        ratios = [run(True, compute).time / run(False, compute).time for _ in range(TURNS)]
        report(f"simulated time with sampling / without, {compute}", median(ratios), most=1.1)


def on_many_ranks(script, line, *arguments):
    usage = {}
    for p in (256, 1024):
        flags = "-n", p, "--machine", "multicore", "--trace", "t.jsonl"
        ran = measure([*COMMAND, "mpiexec", *flags, script, *arguments])
        replay = measure([*COMMAND, "whatif", "t.jsonl", "--balance", line])
        usage[p] = replay.mib / (Path("t.jsonl").stat().st_size / 2**20)
    report(
        f"one change ({replay.cpu:.1f} s) / running on 1,024 ranks", replay.cpu / ran.cpu, most=0.2
    )
    report("memory for each byte of the trace, 1,024 ranks / 256", usage[1024] / usage[256], most=1)


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--large", nargs=argparse.REMAINDER)
large = parser.parse_args().large
large = [Path(large[0]).absolute(), *large[1:]] if large else ["faults.py", "faults.py:9"]
with tempfile.TemporaryDirectory() as folder:
    os.chdir(folder)
    against_real_changes()
    on_many_ranks(*large)
