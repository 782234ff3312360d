"""This simulator: a plain machine or, with a fourth argument, a preset."""

import random
import sys

from workload import ALPHA, NBYTES, T_C, contend

from ncube_sim import Machine, load_machine, simulate


async def main(node, own):
    total, rng = 0, random.Random(node.rank)
    for longest, dest, source, tag in own:
        if longest is not None and (pause := rng.random() * longest):
            await node.compute(seconds=pause)
        await node.send(node.rank, dest, tag, NBYTES)
        total += await node.recv(source, tag)
    return total


def run(steps):
    done = simulate(lambda node: main(node, steps[node.rank]), len(steps), MACHINE)
    return done.time, done.values


MACHINE = load_machine(sys.argv[4]) if sys.argv[4:] else Machine(ALPHA, T_C)
simulate(lambda node: node.barrier(), 2)  # imports are no part of any contender's time
contend(run)
