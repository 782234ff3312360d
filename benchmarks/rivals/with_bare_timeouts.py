"""The floor: one SimPy timeout in place of each message, and nothing carried."""

import simpy
from workload import ALPHA, NBYTES, T_C, contend


def run(p, dim, rounds):
    env = simpy.Environment()

    def main():
        for _ in range(rounds * dim):
            yield env.timeout(ALPHA + NBYTES * T_C)

    for _ in range(p):
        env.process(main())
    env.run()
    return env.now, None


contend(run)
