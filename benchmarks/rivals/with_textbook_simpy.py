"""SimPy as its manual teaches it: a process for each message, Resources and FilterStores."""

import simpy
from workload import ALPHA, NBYTES, T_C, contend


def run(p, dim, rounds):
    env = simpy.Environment()
    links = [[simpy.Resource(env) for _ in range(dim)] for _ in range(p)]
    mailboxes = [simpy.FilterStore(env) for _ in range(p)]

    def carry(source, d, payload):
        with links[source][d].request() as turn:
            yield turn
            yield env.timeout(ALPHA + NBYTES * T_C)
        yield mailboxes[source ^ 1 << d].put((source, d, payload))

    def main(rank):
        for _ in range(rounds):
            total = rank
            for d in range(dim):
                env.process(carry(rank, d, total))
                wanted = rank ^ 1 << d, d
                total += (yield mailboxes[rank].get(lambda m, wanted=wanted: m[:2] == wanted))[2]
        return total

    nodes = [env.process(main(rank)) for rank in range(p)]
    env.run()
    return env.now, [node.value for node in nodes]


contend(run)
