"""What every contender runs: `python CONTENDER.py P ROUNDS WORKLOAD`.

In each of ROUNDS × log p steps, a node sends 8 bytes and receives as many.

lockstep   the partner is the neighbour in one dimension after another: an all-reduce
drift      the same, but before each step a node computes for a random time of up to α
far        each step sends to the node a random distance ahead

Each node makes a random generator of its own, and draws from it in each step but lockstep's.
A contender prints the CPU seconds of building and running its model, and the simulated time.
"""

import random
import sys
import time

ALPHA, T_C, NBYTES = 1e-4, 1e-6, 8


def steps_of(p, rounds, workload):
    """For each node and step: the most seconds to compute or None, the two peers, and a tag."""
    dim, draw = p.bit_length() - 1, random.Random(1)
    ahead = [draw.randrange(1, p) for _ in range(dim)]

    def step(rank, d):
        pause = {"drift": ALPHA, "far": 0}.get(workload)
        if workload == "far":
            return pause, (rank + ahead[d]) % p, (rank - ahead[d]) % p, d
        return pause, rank ^ 1 << d, rank ^ 1 << d, d

    return [[step(rank, d) for _ in range(rounds) for d in range(dim)] for rank in range(p)]


def contend(simulate):
    """`simulate(steps)` gives the simulated seconds, and the sum of the ranks that each heard."""
    steps = steps_of(int(sys.argv[1]), int(sys.argv[2]), sys.argv[3])
    start = time.process_time()
    simulated, totals = simulate(steps)
    spent = time.process_time() - start
    if totals is not None and totals != [sum(step[2] for step in own) for own in steps]:
        raise SystemExit("wrong totals")
    print(spent, simulated)
