"""Each node draws as it would in a process of its own."""

import importlib
import random
from random import gauss
from random import random as uniform

import numpy as np
import pytest
from numpy.random import randn
from numpy.random import seed as seed_numpy

from ncube_sim import SimulationWarning, kernel, simulate
from ncube_sim.backends.random_streams import Streams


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


def test_no_state_is_swapped_for_a_program_that_draws_nothing(monkeypatch):
    swaps = []
    monkeypatch.setattr(Streams, "leave", lambda self, rank: swaps.append(rank))
    simulate(lambda node: node.allreduce(1), 8)
    assert swaps == []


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
    with pytest.warns(SimulationWarning, match="nodes 0 and 1 draw from one"):
        simulate(main, 2, inputs=[True, True])
