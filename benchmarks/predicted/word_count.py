"""An mpi4py script on objects: counting words, a batch at a time. It prints its time."""

import random
from collections import Counter

from mpi4py import MPI

comm = MPI.COMM_WORLD
draw = random.Random(1)
words = [f"word{draw.randrange(500)}" for _ in range(4000)]
total = Counter()
comm.barrier()
start = MPI.Wtime()
for _ in range(200):
    mine = comm.scatter(
        [words[r :: comm.size] for r in range(comm.size)] * (comm.rank == 0) or None
    )
    for counts in comm.gather(Counter(word.upper() for word in mine)) or ():
        total += counts
comm.barrier()
if comm.rank == 0:
    print(MPI.Wtime() - start)
