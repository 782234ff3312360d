"""Clocks agree between a module's import, asyncio and the script."""

import asyncio
import importlib
import sys
import time
from pathlib import Path

from mpi4py import MPI

comm = MPI.COMM_WORLD
rank, size = comm.rank, comm.size

Path(f"watch{rank}.py").write_text("import time\nSTART = time.monotonic()\ntime.sleep(0.3)")
sys.path.insert(0, ".")
start = importlib.import_module(f"watch{rank}").START


async def nap():
    await asyncio.gather(asyncio.sleep(0.2), asyncio.sleep(0.1))
    return comm.allreduce(1)


print(rank, asyncio.run(nap()), 0.5 <= time.monotonic() - start < 60)
