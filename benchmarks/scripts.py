"""mpi4py scripts: memory of many ranks, the cost of a message, and the time against real MPI."""

import compileall
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import ncube_sim
from ncube_sim import run_program

TRIPS = 300
RING = f"""
import random
from mpi4py import MPI
comm = MPI.COMM_WORLD
right, left = (comm.rank + 1) % comm.size, (comm.rank - 1) % comm.size
for _ in range({TRIPS}):
    comm.send(1, right, 0)
    comm.recv(None, left, 0)
"""
SHORT = """
from mpi4py import MPI
comm = MPI.COMM_WORLD
part = sum(4 / (1 + ((i + 0.5) / 10_000) ** 2) for i in range(comm.rank, 10_000, comm.size))
for _ in range(20):
    total = comm.allreduce(part) / 10_000
if comm.rank == 0:
    print(round(total, 6))
"""
WITH_NUMPY = """
import numpy as np
from mpi4py import MPI
comm = MPI.COMM_WORLD
x = (np.arange(comm.rank, 10_000, comm.size) + 0.5) / 10_000
part, total = np.array([np.sum(4 / (1 + x * x))]), np.empty(1)
for _ in range(20):
    comm.Allreduce(part, total)
if comm.rank == 0:
    print(round(total[0] / 10_000, 6))
"""
ARRAYS = """
import numpy as np
from mpi4py import MPI
comm = MPI.COMM_WORLD
start = MPI.Wtime()
x = (np.arange(comm.rank, 1_000_000, 4) + 0.5) / 1_000_000
total = (4 / (1 + x * x)).sum()
print(MPI.Wtime() - start)
"""
IN_TURN = """
import sys
from ncube_sim import run_program
for _ in range(4):
    run_program(sys.argv[1], p=4, machine="switched", reference=False)
"""
OURS = [sys.executable, "-m", "ncube_sim", "mpiexec"]


async def ring(node):
    right, left = (node.rank + 1) % node.size, (node.rank - 1) % node.size
    for _ in range(TRIPS):
        await node.send(1.0, right, 0, 8)
        await node.recv(left, 0)


def cpu_seconds(program):
    start = time.process_time()
    run_program(program, p=64, machine="switched", reference=False)
    return time.process_time() - start


def launch(command):
    """Wall-clock seconds, CPU seconds, and peak MiB."""
    environment = {**os.environ, "UCX_TLS": "self,sm", "FI_PROVIDER": "shm"}
    start = time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    _, status, usage = os.wait4(subprocess.Popen(command, env=environment, **quiet).pid, 0)
    assert status == 0, command
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def show(what, ratios, target):
    low, middle, high = min(ratios), statistics.median(ratios), max(ratios)
    print(f"{what}: {middle:.2f} ({low:.2f} to {high:.2f}); target {target}")


def measured_times(script):
    """A rank's time in the first run of a process, in a later run, and in a fresh real process."""
    script.write_text(ARRAYS)

    def seconds(*command):
        printed = subprocess.check_output([sys.executable, *command], text=True)
        return list(map(float, printed.split()))

    by_place, by_process = [], []
    for _ in range(7):
        times = seconds("-c", IN_TURN, script)
        by_place.append(statistics.median(times[:4]) / statistics.median(times[4:]))
        by_process.append(statistics.median(times) / seconds(script)[0])
    show("measured time, first run / later runs", by_place, "0.8 to 1.25")
    show("measured time / a fresh real process's", by_process, "near 1")


compileall.compile_dir(ncube_sim.__path__[0], quiet=1)  # as installing does, and did for mpi4py
with tempfile.TemporaryDirectory() as folder:
    script, short = Path(folder, "ring.py"), Path(folder, "short.py")
    script.write_text(RING)
    short.write_text(SHORT)
    seconds, cpu, memory = launch([*OURS, "-n", "4096", short])
    print(f"4,096 ranks: {memory:.0f} MiB, {seconds:.0f} s (CPU {cpu:.0f}); target under 500 MiB")
    ratios = [cpu_seconds(script) / cpu_seconds(ring) for _ in range(7)]
    show("a script's message / a plain coroutine's", ratios, "at most 7.3, or 8 against 6fa356c")
    measured_times(Path(folder, "arrays.py"))
    if real := shutil.which("mpiexec", path=os.path.dirname(sys.executable)):
        real = [real, "-launcher", "fork", "-hosts", "127.0.0.1", "-iface", "lo", "-n", "16"]
        for name, text in (("plain", SHORT), ("with NumPy", WITH_NUMPY)):
            short.write_text(text)
            commands = [*real, sys.executable, short], [*OURS, "-n", "16", short]
            pairs = [[launch(command)[0] for command in commands] for _ in range(7)]
            theirs, ours = map(statistics.median, zip(*pairs, strict=True))
            what = f"16 ranks, {name}, real mpiexec ({theirs:.2f} s) / ours ({ours:.2f} s)"
            show(what, [a / b for a, b in pairs], "at least 5")
