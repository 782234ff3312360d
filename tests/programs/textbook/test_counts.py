"""Operation counts on uneven inputs, where the formulas do not give the exact time."""

import heapq
import random
from collections import Counter

import pytest

from ncube_sim import run_program


def counted(operation, name, data=None, **how):
    """How often each node performs an operation, in each phase."""
    result = run_program(name, data, machine="textbook", reference=False, trace=True, **how)
    found = Counter()
    for event in result.run.trace.events:
        if event.kind == "compute":
            found[event.node, event.phase] += event.operations.get(operation, 0)
    return +found


def merge_steps(blocks):
    """Hyperquicksort on lists of distinct keys, counting each key that a merge outputs."""
    steps, blocks, half = Counter(), [sorted(block) for block in blocks], len(blocks) // 2
    while half:
        before, blocks = blocks, []
        for rank, own in enumerate(before):
            first = before[rank - rank % (2 * half)]
            pivot, upper = first[len(first) // 2], bool(rank & half)
            runs = [
                [key for key in keys if (key >= pivot) == upper]
                for keys in (own, before[rank ^ half])
            ]
            blocks.append(list(heapq.merge(*runs)))
            steps[rank] += len(blocks[rank])
        half //= 2
    return steps


def test_hyperquicksort_merges_the_keys_that_a_node_keeps_and_those_that_it_receives():
    """The pivot is 30. Node 0 keeps 2 keys and gets 1, and node 1 keeps 3 and gets 2."""
    found = counted("merge_step", "hyperquicksort", [10, 20, 30, 40, 5, 50, 60, 70], p=2)
    assert (found[0, "merge"], found[1, "merge"]) == (3, 5)


def test_hyperquicksort_counts_each_merge_on_every_subcube():
    keys = random.Random(1).sample(range(1000), 96)
    found = counted("merge_step", "hyperquicksort", keys, p=8)
    expected = merge_steps([keys[first : first + 12] for first in range(0, 96, 12)])
    assert {rank: found[rank, "merge"] for rank in range(8)} == expected


@pytest.mark.parametrize(("name", "p"), [("cannon", 4), ("dns", 8)])
def test_a_product_takes_n_cubed_multiply_adds_even_if_its_blocks_are_not_square(name, p):
    assert counted("multiply_add", name, n=5, p=p).total() == 5**3
