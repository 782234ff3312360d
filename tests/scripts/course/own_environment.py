"""Variables, the process id, builtins and the import path belong to one rank."""

import builtins
import importlib
import os
import subprocess
import sys
from pathlib import Path

from mpi4py import MPI

comm = MPI.COMM_WORLD
rank, size = comm.rank, comm.size

os.environ["DEVICE"] = f"gpu{rank}"
builtins.OWNER = rank
Path(f"case{rank}").mkdir()
Path(f"case{rank}/setting.py").write_text(f"VALUE = {rank}")
sys.path.insert(0, f"case{rank}")
ids = comm.allgather(os.getpid())
child = subprocess.check_output("echo $DEVICE", shell=True, text=True).strip()
value = importlib.import_module("setting").VALUE
print(
    rank, os.getenv("PMI_RANK"), os.environ["DEVICE"], child, builtins.OWNER, value, len(set(ids))
)
