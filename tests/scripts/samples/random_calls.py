"""Seeded random collectives and messages, blocking and not, on random communicators."""

import random

import numpy as np
from helper import comm, rank, show
from mpi4py import MPI

script = random.Random(comm.size)
random.seed(rank)
comms = [comm, comm.Dup(), comm.Split(rank % 2, -rank), MPI.COMM_SELF]
OPS = [MPI.SUM, MPI.MAX, MPI.MIN, MPI.PROD, MPI.BXOR, MPI.LOR]


def numbers(count, code):
    return np.array([random.randrange(4) for _ in range(count)], code)


def on_buffers(group, op, root):
    p, n, code = group.size, script.choice([0, 1, 3]), script.choice("hil")
    counts = [(n + each) % 3 for each in range(p)]
    own, result = counts[group.rank], np.full(p * 3, -1, code)
    name, *arguments = script.choice(
        [
            ("Bcast", [result if group.rank != root else numbers(p * 3, code), n], root),
            ("Reduce", numbers(n, code), [result, n], op, root),
            ("Allreduce", numbers(n, code), [result, n], op),
            ("Scan", numbers(n, code), [result, n], op),
            ("Gather", numbers(n, code), [result, n], root),
            ("Gatherv", numbers(own, code), [result, (counts, None)], root),
            ("Scatterv", [numbers(sum(counts), code), (counts, None)], [result, own], root),
            ("Allgatherv", numbers(own, code), [result, (counts, [3 * r for r in range(p)])]),
            ("Alltoall", numbers(n * p, code), [result, n]),
            ("Reduce_scatter", numbers(sum(counts), code), [result, own], counts, op),
        ]
    )
    if script.random() < 0.5:
        return result, arguments, getattr(group, "I" + name.lower())(*arguments)
    getattr(group, name)(*arguments)
    return result, arguments, MPI.REQUEST_NULL


def on_objects(group, op, root):
    value, p = random.randrange(5), group.size
    return script.choice(
        [
            lambda: group.bcast({value}, root),
            lambda: group.gather(str(value), root),
            lambda: group.scatter([(value, r) for r in range(p)], root),
            lambda: group.alltoall([value + r for r in range(p)]),
            lambda: group.allreduce(value, op),
            lambda: group.exscan([value]),
            lambda: group.reduce((value, group.rank), MPI.MINLOC, root),
            lambda: group.sendrecv(value, (group.rank + root) % p, source=(group.rank - root) % p),
        ]
    )()


for _ in range(40):
    pending = []
    for _ in range(5):
        group = script.choice(comms)
        call = group, script.choice(OPS), script.randrange(12) % group.size
        if script.random() < 0.6:
            pending.append(on_buffers(*call))
        else:
            show(on_objects(*call))
    MPI.Request.Waitall([request for _, _, request in pending])
    show([result.tolist() for result, _, _ in pending])
