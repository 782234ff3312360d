"""A collective's messages have the bytes of all that they carry, when the items differ in size."""

import numpy as np
import pytest

from ncube_sim import Machine, simulate

BYTES_ONLY = Machine(alpha=0, t_c=1, topology="complete")


def size(source, dest):
    return 10**source * (dest + 1)


@pytest.mark.parametrize("p", [3, 4, 5, 6])
@pytest.mark.parametrize("algorithm", ["recursive-doubling", "ring", "pairwise", "linear"])
def test_an_alltoall_pays_for_each_item_on_each_of_its_steps(algorithm, p):
    def steps(source, dest):
        if algorithm == "ring":
            return (dest - source) % p
        if algorithm == "recursive-doubling":
            return (source ^ dest if p == 4 else (dest - source) % p).bit_count()
        return source != dest

    def main(node):
        return node.alltoall([bytes(size(node.rank, r)) for r in range(p)], algorithm=algorithm)

    expected = sum(size(a, b) * steps(a, b) for a in range(p) for b in range(p))
    assert simulate(main, p, BYTES_ONLY).bytes == expected


def test_a_spare_node_hands_over_all_its_items():
    def main(node):
        return node.reduce_scatter([np.ones(10**r, np.uint8) for r in range(3)])

    sends = [e for e in simulate(main, 3, BYTES_ONLY, trace=True).trace.events if e.kind == "send"]
    assert sorted((e.node, e.peer, e.nbytes) for e in sends) == [
        (0, 1, 111),
        (1, 0, 1),
        (1, 2, 100),
        (2, 1, 11),
    ]


@pytest.mark.parametrize("name", ["scatter", "gather"])
def test_a_tree_pays_for_each_item_on_each_level(name):
    def main(node):
        items = [bytes(10**r) for r in range(4)]
        return node.scatter(items) if name == "scatter" else node.gather(items[node.rank])

    assert simulate(main, 4, BYTES_ONLY).bytes == 10 + 100 + 2 * 1000
