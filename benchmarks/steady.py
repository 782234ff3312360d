"""`--compute steady`: its times over the true ones, its repeats, its CPU time and its memory.

The true time is that of one rank's work in a real process, plus the simulated messages. It needs
mpi4py and an MPI library. Each figure is the median of some turns, in which the real and the
simulated runs alternate.
"""

import argparse
import os
import re
import statistics
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from common import COMMAND, Usage, measure, report

FOLDER = Path(__file__).absolute().parent / "steady_jobs"
EVEN = ("small_stencil", "large_arrays", "temporaries", "plain_python", "pickled_objects")
JOBS = (*EVEN, "one_slow_rank", "moving_slow_rank", "blocks", "farm")
STEPS = 5
COARSE_CLOCK = """
import sys, time
for name in ("thread_time_ns", "process_time_ns"):
    setattr(time, name, lambda clock=getattr(time, name): clock() // 15_625_000 * 15_625_000)
from ncube_sim.cli import main
sys.exit(main())
"""


def seconds(usage: Usage) -> float:
    return float(re.findall(r"seconds (\S+)", usage.output)[-1])


def simulated(job: str, p: int, compute: str, *more: object, command: list = COMMAND) -> Usage:
    script = [f"{job}.py", STEPS, 1] if job not in ("blocks", "farm") else ["mandelbrot.py", job]
    flags = "-n", p, "--machine", "multicore", "--compute", compute
    return measure([*command, "mpiexec", *flags, *script, *more], str(FOLDER))


def true_seconds(job: str, p: int) -> float:
    if job in ("blocks", "farm"):
        with tempfile.NamedTemporaryFile("w") as file:
            file.write(measure([sys.executable, FOLDER / "mandelbrot.py", "rows"]).output)
            file.flush()
            return seconds(simulated(job, p, "none", file.name))
    if (job, p) not in messages:
        messages[job, p] = seconds(simulated(job, p, "none"))
    return messages[job, p] + seconds(measure([sys.executable, FOLDER / f"{job}.py", STEPS, 200]))


def compare(job: str, p: int, turns: int, command: list) -> None:
    truths, steady, measured = [], [], []
    for _ in range(turns):
        truths.append(true_seconds(job, p))
        steady.append(simulated(job, p, "steady", command=command))
        measured.append(simulated(job, p, "measured", command=command))
    ratios = [seconds(each) / truth for each, truth in zip(steady, truths, strict=True)]
    ratio, times = statistics.median(ratios), list(map(seconds, steady))
    once = statistics.median(seconds(a) / b for a, b in zip(measured, truths, strict=True))
    cost = statistics.median(a.cpu / b.cpu for a, b in zip(steady, measured, strict=True))
    spread = max(abs(each / statistics.median(times) - 1) for each in times)
    targets = {"time": 0.8 <= ratio <= 1.25, "repeats": spread <= 0.1, "CPU": cost <= 4}
    missed = ", ".join(name for name, is_met in targets.items() if not is_met)
    figures = f"{ratio:8.2f} ({min(ratios):.2f} to {max(ratios):.2f}){once:10.2f}{spread:9.0%}"
    print(f"{job:<18}{p:>6}{figures}{cost:7.1f}  {missed and 'MISSED: ' + missed}", flush=True)


def memory() -> None:
    """Sixteen ranks pass on 1 MiB at each step."""
    script = (
        "import sys\nfrom mpi4py import MPI\nc = MPI.COMM_WORLD\ndata = bytearray(2**20)\n"
        "for _ in range(int(sys.argv[1])):\n"
        "    c.Sendrecv_replace(data, (c.rank + 1) % c.size)\n"
    )
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "ring.py").write_text(script)
        command = [*COMMAND, "mpiexec", "-n", 16, "--compute", "steady", "ring.py"]
        short, long = (measure([*command, steps], folder).mib for steps in (5, 50))
    report("peak memory with ten times the messages, over that before", long / short, most=1.1)


messages: dict[tuple[str, int], float] = {}
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("jobs", nargs="*", default=JOBS)
parser.add_argument("-p", type=int, nargs="+", default=[16, 256, 1024])
parser.add_argument("--turns", type=int, default=3)
parser.add_argument("--busy", type=int, default=0, help="busy processes to run beside it")
parser.add_argument("--coarse-clock", action="store_true", help="as on Windows")
given = parser.parse_args()
os.environ |= {"UCX_TLS": "self,sm", "FI_PROVIDER": "shm", "OPENBLAS_NUM_THREADS": "1"}
with ExitStack() as stack:
    for _ in range(given.busy):
        busy = stack.enter_context(subprocess.Popen([sys.executable, "-c", "while True: pass"]))
        stack.callback(busy.kill)
    print("job                ranks  steady / true (range)  measured  repeats    CPU")
    command = [sys.executable, "-c", COARSE_CLOCK] if given.coarse_clock else COMMAND
    for job in given.jobs:
        for p in given.p:
            compare(job, p, given.turns, command)
if given.jobs is JOBS:
    memory()
