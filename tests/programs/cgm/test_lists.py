from itertools import groupby

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ncube_programs.cgm.problems import lists
from ncube_programs.cgm.steps.common import in_blocks
from ncube_programs.cgm.steps.ruling_set import Pointers, select_ruling_set
from ncube_programs.cgm.steps.tracked_cgm import TrackedCGM
from ncube_programs.distributed import DistributedArray
from ncube_sim import run_program, simulate

LAYOUTS = ["sorted", "reversed", "strided", "random"]


def in_order(successors):
    """The elements of one list, from its head."""
    (element,) = set(range(len(successors))) - {s for e, s in enumerate(successors) if s != e}
    order = [element]
    while successors[order[-1]] != order[-1]:
        order.append(successors[order[-1]])
    return order


def linked(order):
    successors = np.empty(len(order), np.int32)
    successors[order] = np.append(order[1:], order[-1])
    return successors


def in_runs(n, p, run):
    """A list that visits the nodes in turn, for `run` elements each."""
    return np.arange(n).reshape(p, -1, run).transpose(1, 0, 2).ravel()


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(("n", "p"), [(1, 4), (3, 8), (100, 1), (1001, 16)])
def test_ranks_count_down_along_the_list(layout, n, p):
    result = run_program("cgm-list-ranking", n=n, p=p, options={"layout": layout})
    assert result.answer[in_order(result.data.successors)].tolist() == [*reversed(range(n))]


@settings(max_examples=25)
@given(st.integers(1, 400), st.sampled_from([2, 4, 8]), st.integers(1, 60), st.integers(0, 2**32))
def test_many_lists_at_once(n, p, lists, seed):
    rng, successors, ranks = np.random.default_rng(seed), np.empty(n, int), np.empty(n, int)
    for order in filter(len, np.split(rng.permutation(n), np.sort(rng.integers(0, n, lists - 1)))):
        successors[order], ranks[order] = np.append(order[1:], -1), np.arange(len(order))[::-1]
    assert np.array_equal(run_program("cgm-list-ranking", successors, p=p).answer, ranks)


def mended_ruling_set(order, p):
    async def main(node, successors):
        cgm = TrackedCGM(node)
        pointers = Pointers(DistributedArray(cgm, len(order), successors))
        await select_ruling_set(cgm, pointers)
        return pointers.selected | pointers.last

    selected = np.concatenate(simulate(main, p, inputs=in_blocks(linked(order), p)).values)
    return np.flatnonzero(selected[order])


def printed_ruling_set(order, p):
    """Algorithm 2 as printed, on one processor. Elements are named by their place in the list."""
    n, label = len(order), (order // (len(order) // p)).tolist()
    s = [*range(1, n), n - 1]
    chosen = [0 < i < n - 1 and label[i - 1] < label[i] > label[i + 1] for i in range(n)]
    for run in intervals(range(n), label):
        for i in run[1::2] if len(run) > 2 else ():
            chosen[i] = True
    for _ in range(p.bit_length() - 1):
        s = [j if chosen[j] else s[j] for j in s]
        for chain in chains(s, chosen):
            for h, i, j in zip(chain, chain[1:], chain[2:], strict=False):
                if label[h] != label[i] != label[j] and not label[h] < label[i] > label[j]:
                    chosen[i] = False
            runs = intervals(chain, label)
            labels = [-1, *(label[run[0]] for run in runs), -1]
            for k, run in enumerate(runs):
                lost_pair = len(run) == 2 and max(labels[k], labels[k + 2]) > labels[k + 1]
                for i in run[1::2] if len(run) > 2 else run * lost_pair:
                    chosen[i] = False
    return np.flatnonzero([*chosen[:-1], True])


def intervals(elements, label):
    return [list(run) for _, run in groupby(elements, label.__getitem__)]


def chains(s, chosen):
    found = []
    for i in np.flatnonzero(chosen).tolist():
        if not found or s[found[-1][-1]] != i:
            found.append([])
        found[-1].append(i)
    return found


def layouts(n, p):
    for layout in LAYOUTS:
        yield np.array(in_order(lists.generate(n, 1, layout).successors))
    for run in 1, 2, 4:
        yield in_runs(n, p, run)
        yield in_runs(n, p, run)[::-1]


@pytest.mark.parametrize("p", [2, 4, 16])
def test_the_ruling_set_is_as_thin_and_as_even_as_lemmas_1_and_4_claim(p):
    for order in layouts(4096, p):
        places = mended_ruling_set(order, p)
        assert np.diff(places).min() > p
        assert np.diff(places, prepend=0).max() <= 8 * p * (p + 1)


def test_the_printed_algorithm_breaks_lemma_4():
    assert printed_ruling_set(in_runs(4096, 4, 2), 4).tolist() == [4095]


def test_the_printed_algorithm_breaks_lemma_1():
    places = printed_ruling_set(np.random.default_rng(1).permutation(4096), 16)
    assert (places[2:] - places[:-2]).min() < 16  # three selected in an interval of length p
