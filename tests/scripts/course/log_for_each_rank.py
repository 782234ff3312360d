"""A library's records reach the log of the rank that called it."""

import concurrent.futures
import logging
from pathlib import Path

from mpi4py import MPI

comm = MPI.COMM_WORLD
rank, size = comm.rank, comm.size

logging.basicConfig(filename=f"log{rank}", format="%(name)s %(message)s", level=logging.WARNING)
comm.Barrier()
future = concurrent.futures.Future()
future.add_done_callback(lambda _: 1 / 0)
future.set_result(None)
logging.info("too unimportant")
logging.warning("from rank %d", rank)
comm.Barrier()
lines = Path(f"log{rank}").read_text().splitlines()
print(rank, lines[0].split()[:2], lines[-1], sum("callback" in line[:60] for line in lines[:1]))
