"""Rows of the Mandelbrot set, dealt in `blocks` or by a `farm`.

With `rows`, one process prints the least time of each row, and last that of dealing a task. Given a
file of those times, the ranks sleep for them and compute nothing.
"""

import json
import sys
import time
from pathlib import Path

from mpi4py import MPI

ROWS, COLUMNS = 2048, 24
comm, status, how = MPI.COMM_WORLD, MPI.Status(), sys.argv[1]
known = json.loads(Path(sys.argv[2]).read_text()) if sys.argv[2:] else None


def row(y):
    if known:
        return time.sleep(known[y])
    steps = 0
    for x in range(COLUMNS):
        z, c = 0j, complex(2.6 * x / COLUMNS - 2, 2.4 * y / ROWS - 1.2)
        for _ in range(400):
            z, steps = z * z + c, steps + 1
            if abs(z) > 2:
                break
    return steps


def timed(y):
    start = time.perf_counter()
    row(y) if y < ROWS else [comm.sendrecv(y, 0, status=status) for _ in range(100)]
    return (time.perf_counter() - start) / (1 if y < ROWS else 100)


def farm():
    for task in [*range(ROWS), *[None] * (comm.size - 1)] if comm.rank == 0 else ():
        comm.recv(status=status)
        if known:
            time.sleep(known[ROWS])
        comm.send(task, status.source)
    while comm.rank and (task := comm.sendrecv(0, 0, source=0)) is not None:
        row(task)


if how == "rows":
    repeats = [list(map(timed, range(ROWS + 1))) for _ in range(5)]
    print([min(times) for times in zip(*repeats, strict=True)])
    sys.exit()
comm.Barrier()
start = MPI.Wtime()
if how == "farm":
    farm()
else:
    for y in range(comm.rank * ROWS // comm.size, (comm.rank + 1) * ROWS // comm.size):
        row(y)
comm.Barrier()
if comm.rank == 0:
    print("seconds", MPI.Wtime() - start)
