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


@pytest.mark.parametrize(
    ("algorithm", "nbytes"),
    [("binomial", 2 * 111 + 110), ("ring", 2 * 111), ("pairwise", 2 * 111)],
)
def test_a_reduce_scatter_pays_for_each_item(algorithm, nbytes):
    def main(node):
        items = [np.ones(10**r, np.uint8) for r in range(3)]
        return node.reduce_scatter(items, algorithm=algorithm)

    assert simulate(main, 3, BYTES_ONLY).bytes == nbytes


def test_a_ring_carries_two_parts_past_rank_0_if_the_op_does_not_commute():
    run = simulate(lambda node: node.reduce_scatter([1] * 4, lambda a, b: a, algorithm="ring"), 4)
    assert run.bytes == 8 * (4 * 3 + 3)


def test_a_linear_scatter_pays_for_each_ranks_own_item():
    run = simulate(lambda node: node.scatter([b"", b"a", b"bcd"], algorithm="linear"), 3)
    assert run.bytes == 4


def test_combining_is_charged_for_the_larger_of_the_two_values():
    run = simulate(
        lambda node: node.reduce(np.ones(5) if node.rank else 0, cost=10**6),
        2,
        Machine(0, 0, mips=1),
    )
    assert run.time == 5


def test_a_dict_pays_for_its_keys_too():
    assert simulate(lambda node: node.bcast({"abc": 1.0}), 2).bytes == 3 + 8
