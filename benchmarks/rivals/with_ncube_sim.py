"""This simulator."""

from workload import ALPHA, NBYTES, T_C, contend

from ncube_sim import Machine, simulate


def run(p, dim, rounds):
    async def main(node):
        for _ in range(rounds):
            total = node.rank
            for d in range(dim):
                await node.send(total, node.neighbor(d), tag=d, nbytes=NBYTES)
                total += await node.recv(node.neighbor(d), tag=d)
        return total

    done = simulate(main, p, Machine(ALPHA, T_C))
    return done.time, done.values


contend(run)
