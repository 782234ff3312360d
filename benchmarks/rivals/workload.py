"""The all-reduce that every contender runs: `python CONTENDER.py P ROUNDS`.

Each node exchanges 8 bytes along each dimension, ROUNDS times over. A contender prints the CPU
seconds of building and running its model, and the simulated time.
"""

import sys
import time

ALPHA, T_C, NBYTES = 1e-4, 1e-6, 8


def contend(simulate):
    """`simulate(p, dim, rounds)` gives the simulated seconds and each node's last total."""
    p, rounds = map(int, sys.argv[1:3])
    start = time.process_time()
    simulated, totals = simulate(p, p.bit_length() - 1, rounds)
    spent = time.process_time() - start
    if totals is not None and totals != [sum(range(p))] * p:
        raise SystemExit("wrong totals")
    print(spent, simulated)
