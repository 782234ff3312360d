"""Each node draws as it would in a process of its own."""

import importlib
import random
import sys
from random import gauss
from random import random as uniform
from types import ModuleType

import networkx as nx
import numpy as np
import pytest
from numpy.random import randn
from numpy.random import seed as seed_numpy

from ncube_sim import SimulationWarning, kernel, simulate
from ncube_sim.process.process import Processes


def test_a_seeded_node_draws_what_one_process_would():
    async def main(node):
        random.seed(42 + node.rank // 2)
        seed_numpy(node.rank // 2)
        drawn = []
        for _ in range(3):  # a normal deviate leaves a spare one behind
            await node.barrier()
            drawn += [gauss(), randn(), uniform(), np.random.rand(312)[0]]
        return drawn

    def alone(rank):
        ours, numpys = random.Random(42 + rank // 2), np.random.RandomState(rank // 2)
        steps = ours.gauss, numpys.randn, ours.random, lambda: numpys.rand(312)[0]
        return [step() for step in steps * 3]

    assert simulate(main, 4).values == [alone(rank) for rank in range(4)]


async def late_draws(node, delay):
    await node.compute(seconds=delay)
    return uniform(), randn()


def test_unseeded_streams_differ_and_depend_on_rank_and_seed_alone():
    first, reversed_, reseeded = (
        simulate(late_draws, 4, inputs=delays, seed=seed).values
        for delays, seed in (([1, 2, 3, 4], 1), ([4, 3, 2, 1], 1), ([1, 2, 3, 4], 2))
    )
    assert first == reversed_
    assert len({number for pair in first + reseeded for number in pair}) == 16


@pytest.mark.parametrize("module", [random, np.random])
def test_the_callers_own_seed_counts_and_its_stream_is_left_alone(module):
    def trial(seed):
        module.seed(seed)
        return simulate(late_draws, 2, inputs=[0, 0]).values, module.random()

    module.seed(7)
    expected = module.random()
    assert trial(7) == trial(7) == (trial(7)[0], expected)
    assert trial(7)[0] != trial(8)[0]


@pytest.mark.parametrize("name", ["modnar", "modnar.ypmun"])
def test_a_generator_that_the_code_never_names_is_private_too(name):
    async def main(node):
        module = importlib.import_module(name[::-1])
        await node.compute(seconds=4 - node.rank)
        unseeded = module.uniform(0, 1)
        module.seed(3)
        await node.barrier()
        return unseeded, module.uniform(0, 1)

    unseeded, seeded = map(set, zip(*simulate(main, 4).values, strict=True))
    assert (len(unseeded), len(seeded)) == (4, 1)


def test_a_kernels_generator_is_private_too():
    @kernel
    def draw(seed):
        if seed:
            np.random.seed(seed)
        return np.random.random()

    async def main(node):
        unseeded = draw(0)
        draw(5)
        await node.barrier()
        return unseeded, draw(0)

    values = simulate(main, 4, seed=1).values
    assert values == simulate(main, 4, seed=1).values
    assert len({first for first, _ in values}) == 4
    assert {second for _, second in values} == {np.random.RandomState(5).random(2)[1]}


def test_nothing_is_switched_unless_a_global_generator_is_used(monkeypatch):
    async def main(node):
        own = random.Random(node.rank).random() + np.random.default_rng(1).random()
        return await node.allreduce(own + node.rng.random())

    monkeypatch.delitem(sys.modules, "scipy.stats", raising=False)
    monkeypatch.setattr(Processes, "switch", None)
    assert len(set(simulate(main, 8).values)) == 1
    assert type(random) is type(np.random) is ModuleType


def test_each_node_has_a_generator_that_follows_from_the_seed_and_its_rank():
    async def main(node):
        await node.compute(seconds=node.size - node.rank)
        return node.rng.random(), node.rng.random()

    def draws(p, seed):
        run = simulate(main, p, host=main, seed=seed)
        return [*run.values, run.host_value]

    assert draws(4, 1)[:2] == draws(2, 1)[:2]
    assert len({number for seed in (1, 2) for pair in draws(4, seed) for number in pair}) == 20


def test_libraries_draw_from_their_nodes_stream():
    from scipy import stats

    async def main(node, delay):
        await node.compute(seconds=delay)
        return stats.norm.rvs(), list(nx.gnp_random_graph(9, 0.5).edges)

    values = simulate(main, 3, inputs=[1, 2, 3]).values
    assert values == simulate(main, 3, inputs=[3, 2, 1]).values
    assert len(set(map(repr, (each for pair in values for each in pair)))) == 6


@pytest.mark.parametrize("module", [random, np.random])
def test_draws_before_a_run_are_not_taken_for_a_seed(module):
    module.seed(7)
    for _ in range(312):  # this uses up the words, and so looks much like a fresh seed
        module.random()
    both = (simulate(late_draws, 2, inputs=[0, 0], seed=seed).values for seed in (None, 1))
    assert next(both) == next(both)


def test_numbas_private_state_is_what_we_take_it_for():
    @kernel
    def normal(seed):
        if seed:
            np.random.seed(seed)
        return np.random.randn()

    async def main(node):
        first = normal(1 + node.rank)  # this leaves a spare value at the end of the state
        await node.barrier()
        return [first, normal(0), normal(0)]

    assert simulate(main, 2).values == [list(np.random.RandomState(s).randn(3)) for s in (1, 2)]


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_seed_at_the_top_of_the_file_is_every_nodes(cli, write, jobs):
    program = """
        from random import randrange, seed
        seed(42)
        async def main(node):
            first = randrange(1000)
            seed(42)
            await node.barrier()
            return await node.allgather((first, randrange(1000)))
        def verify(answer, p):
            return answer == [(654, 654)] * p
    """
    outcome = cli("sweep", write("mine.py", program), "-p", "2,4", "-j", jobs)
    assert outcome.status == 0, outcome.err


@pytest.mark.parametrize("make", [random.Random, np.random.default_rng])
def test_a_generator_object_that_nodes_share_gets_a_warning(make):
    shared = make(42)

    async def main(node, draws):
        return draws and shared.random()

    assert simulate(main, 2, inputs=[False, True]).warnings == []
    with pytest.warns(SimulationWarning, match="ranks 0 and 1 draw from one"):
        simulate(main, 2, inputs=[True, True])
