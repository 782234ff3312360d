"""Ranks that share a node, the time of combining, and algorithms that are chosen by size."""

import numpy as np
import pytest

from ncube_sim import InputError, Machine, critical_path, load_machine, run_program, simulate
from ncube_sim.machine.algorithms import ALGORITHMS
from ncube_sim.machine.presets import save_machine

FLAT = Machine(100, 2, topology="complete", ports=1)
NODES = FLAT.replace(ranks_per_node=4, local_alpha=10, local_t_c=1, memory_bandwidth=2)


def pairs(machine, distance, nbytes, p=8):
    """Each rank whose bit `distance` is 0 sends one message across that bit."""

    async def main(node):
        if node.rank & distance:
            return await node.recv()
        return await node.send(None, node.rank + distance, nbytes=nbytes)

    return simulate(main, p, machine, trace=True)


def test_a_local_message_has_its_own_price_and_waits_for_the_memory():
    assert pairs(NODES.replace(t_flight=7), 1, 20, p=2).time == 10 + 20
    assert pairs(NODES, 1, 20).finish_times == [0, 30, 0, 20 / 2 + 30] * 2


def test_the_ranks_of_a_node_share_its_card_but_start_up_side_by_side():
    assert pairs(NODES, 4, 0).time == 100
    run = pairs(NODES, 4, 50)
    assert run.finish_times[4:] == [100 + k * 2 * 50 for k in (1, 2, 3, 4)]
    assert critical_path(run).parts_ps == {
        name: seconds * 10**12
        for name, seconds in {
            "computation": 0,
            "start-up": 100,
            "bytes": 100,
            "queueing": 300,
        }.items()
    }


def test_the_topology_joins_nodes():
    ring = NODES.replace(topology="ring", ranks_per_node=2, ports="all")
    assert min(pairs(ring, 4, 0).finish_times[4:]) == 2 * 100


def call(name, nbytes, machine, p=8, **named):
    async def main(node):
        value = [0] * p if name in ("scatter", "alltoall", "reduce_scatter") else 0
        await getattr(node, name)(value, nbytes=nbytes, **named)

    return simulate(main, p, machine).time


def test_combining_takes_time_for_each_byte():
    machine = FLAT.replace(t_combine=3)
    assert call("allreduce", 80, machine) == 3 * (100 + 80 * (2 + 3))
    assert call("allreduce", 80, machine, algorithm="ring") == 14 * (100 + 10 * 2) + 7 * 10 * 3


def test_leaders_cross_the_network_once():
    machine = NODES.replace(memory_bandwidth=None)
    time = call("allreduce", 5, machine, algorithm="leaders-recursive-doubling")
    assert time == 2 * (10 + 5) + (100 + 2 * 5) + 2 * (10 + 5)


def test_a_table_picks_the_algorithm_and_the_factor_by_size():
    machine = FLAT.replace(
        algorithms={"allreduce": {0: "recursive-doubling", 64: "ring"}},
        collective_factors={"allreduce": {0: 1, 64: 2}},
        t_combine=1,
    )
    plain = FLAT.replace(t_combine=1)
    assert call("allreduce", 64, machine) == call("allreduce", 64, plain)
    assert call("allreduce", 72, machine) == 2 * call("allreduce", 72, plain, algorithm="ring")


@pytest.mark.parametrize("library", ["mpich", "open-mpi"])
@pytest.mark.parametrize("words", [1, 1500, 70_000])
def test_answers_are_right_and_nbytes_takes_the_time_of_a_buffer(library, words):
    machine = load_machine("multicore").replace(ranks_per_node=3, mpi_library=library)

    def program(real):
        async def main(node):
            own, nbytes = (np.full(words, node.rank), None) if real else ("x", 8 * words)
            total = await node.allreduce(own, "sum" if real else lambda a, b: a + b, nbytes)
            return total, await node.bcast(own, 4, 8 * words), await node.allgather(own, nbytes)

        return simulate(main, 10, machine)

    real, phantom = program(True), program(False)
    for total, value, everyone in real.values:
        assert (set(total), set(value), [each[0] for each in everyone]) == ({45}, {4}, [*range(10)])
    assert phantom.values[9] == ("x" * 10, "x", ["x"] * 10)
    assert phantom.time == pytest.approx(real.time, rel=0.01)


def test_ranks_need_not_know_the_size_or_agree_about_it():
    async def main(node):
        value = await node.bcast(np.ones(5000) if node.rank == 2 else None, root=2)
        return len(value), len(await node.allgather(bytes(100_000 * node.rank)))

    run = simulate(main, 10, load_machine("multicore").replace(ranks_per_node=2), trace=True)
    assert run.values == [(5000, 10)] * 10
    sizes = {each.nbytes for each in run.trace.events if "bcast" in (each.tag or "")}
    assert min(sizes) == 8 < 40_000 // 10 in sizes


@pytest.mark.parametrize("name", [each for each in ALGORITHMS["bcast"] if "leaders" in each])
def test_leaders_serve_a_group_whose_ranks_are_scattered(name):
    async def main(node):
        group = await node.split(0, key=node.rank * 5 % 7)
        return await group.bcast(node.rank, root=3, algorithm=name)

    assert simulate(main, 7, NODES).values == [2] * 7


@pytest.mark.parametrize("name", [each for each in ALGORITHMS["reduce"] if "leaders" in each])
def test_leaders_reduce_in_rank_order_for_every_root(name):
    async def main(node):
        return [await node.reduce(str(node.rank), root=root, algorithm=name) for root in range(7)]

    totals = simulate(main, 7, NODES).values
    assert totals == [["0123456" if r == root else None for root in range(7)] for r in range(7)]


def test_a_machine_file_keeps_the_tables(tmp_path):
    machine = NODES.replace(
        algorithms={"bcast": {0: "binomial", "1KiB": "pipeline"}}, collective_factors={"bcast": 2}
    )
    save_machine(machine, tmp_path / "m.yaml")
    assert load_machine(tmp_path / "m.yaml") == machine


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"ranks_per_node": 0}, "at least 1"),
        ({"mpi_library": "intel"}, "mpich"),
        ({"algorithms": {"bcast": {0: "fast"}}}, "no algorithm 'fast'"),
        ({"collective_factors": {"bcst": 2}}, "did you mean 'bcast'"),
        ({"collective_factors": {"bcast": {0: 0}}}, "collective_factors.bcast"),
        ({"memory_bandwidth": "100Gb/s"}, "bytes a second"),
        ({"memory_bandwidth": "40"}, "like 40GB/s"),
        ({"memory_bandwidth": "fast"}, "memory_bandwidth"),
    ],
)
def test_bad_values_are_refused(given, message):
    with pytest.raises(InputError, match=message):
        FLAT.replace(**given)


EXCHANGE = """
    import os
    import numpy as np
    from mpi4py import MPI

    comm = MPI.COMM_WORLD
    other = comm.rank ^ 4
    comm.Sendrecv(np.ones(100_000), other, 0, np.ones(100_000), other)
    local = comm.Split_type(MPI.COMM_TYPE_SHARED)
    names = set(comm.allgather(MPI.Get_processor_name()))
    print(local.size, os.environ["MPI_LOCALRANKID"], len(names))
"""


def test_a_script_sees_its_node(write):
    machine = load_machine("multicore").replace(ranks_per_node=4)
    assert run_program(write("s.py", EXCHANGE), p=8, machine=machine).output_of(6) == "4 2 2\n"


def test_the_verdict_names_a_saturated_card(cli, write):
    flags = "--machine", "multicore", "--set", "machine.ranks_per_node=4", "--compute", "none"
    outcome = cli(
        "mpiexec", "-n", 8, *flags, "--explain", "--timeline", "t.html", write("s.py", EXCHANGE)
    )
    words = " ".join(outcome.err.split())
    assert "cross the network; the network card of ranks" in words
    assert ("is saturated" in words, "the memory of ranks 0–3" in words) == (True, True)
