"""SimPy as its manual teaches it: a process for each message, Resources and FilterStores."""

import random

import simpy
from workload import ALPHA, NBYTES, T_C, contend


def run(steps):
    env, p, dim = simpy.Environment(), len(steps), len(steps).bit_length() - 1
    links = [[simpy.Resource(env) for _ in range(dim)] for _ in range(p)]
    mailboxes = [simpy.FilterStore(env) for _ in range(p)]

    def carry(source, dest, tag):
        here = source
        while here != dest:
            d = ((here ^ dest) & -(here ^ dest)).bit_length() - 1
            with links[here][d].request() as turn:
                yield turn
                yield env.timeout(ALPHA + NBYTES * T_C)
            here ^= 1 << d
        yield mailboxes[dest].put((source, tag))

    def main(rank):
        total, rng = 0, random.Random(rank)
        for longest, dest, source, tag in steps[rank]:
            if longest is not None and (pause := rng.random() * longest):
                yield env.timeout(pause)
            env.process(carry(rank, dest, tag))
            total += (yield mailboxes[rank].get((source, tag).__eq__))[0]
        return total

    nodes = [env.process(main(rank)) for rank in range(p)]
    env.run()
    return env.now, [node.value for node in nodes]


contend(run)
