"""Module-level state, as most teaching scripts keep it."""

import atexit

from mpi4py import MPI

comm = MPI.COMM_WORLD
rank, size = comm.Get_rank(), comm.Get_size()
lines = []


def show(*values):
    lines.append(f"{rank}.{len(lines)}: " + " ".join(map(str, values)) + "\n")


atexit.register(lambda: print("".join(lines), end="", flush=True))
