"""Every algorithm of every collective: its values for any group, and its time in closed form."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ncube_sim import Machine, Operation, ProgramError, simulate
from ncube_sim.machine.algorithms import ALGORITHMS, VECTOR_FORMS

CALLS = [name for name in ALGORITHMS if name not in VECTOR_FORMS]
EVERY = [(name, algorithm) for name in CALLS for algorithm in ALGORITHMS[name]]
ROOTED = ("bcast", "reduce", "gather", "scatter")
ONE_EACH = ("scatter", "alltoall", "reduce_scatter")
COMBINING = ("reduce", "allreduce", "reduce_scatter", "scan", "exscan")
FAST_BYTES = Machine(alpha=1e-6, t_c=1e-6)  # so that a pipeline has several segments


def call(group, name, algorithm, value, root=0, op="sum", **more):
    """`value(source, dest)` is what a rank has for another."""
    own = value(group.rank, 0)
    if name in ONE_EACH:
        own = [value(group.rank, dest) for dest in range(group.size)]
    more |= ({"root": root} if name in ROOTED else {}) | ({"op": op} if name in COMBINING else {})
    return getattr(group, name)(*[own] * (name != "barrier"), algorithm=algorithm, **more)


def sequential(name, value, p, rank, root):
    """What the rank should get if the op is +."""

    def total(ranks, dest=0):
        return sum((value(r, dest) for r in ranks[1:]), value(0, dest)) if ranks else None

    everyone, listed = range(p), [value(r, 0) for r in range(p)]
    return {
        "barrier": None,
        "bcast": value(root, 0),
        "reduce": total(everyone) if rank == root else None,
        "allreduce": total(everyone),
        "reduce_scatter": total(everyone, rank),
        "scan": total(range(rank + 1)),
        "exscan": total(range(rank)),
        "gather": listed if rank == root else None,
        "scatter": value(root, rank),
        "allgather": listed,
        "alltoall": [value(r, rank) for r in everyone],
    }[name]


def extend(a, b):
    """It does not commute, and it spoils both of its arguments."""
    a += b
    b.clear()
    return a


def pair(source, dest):
    return [(source, dest)]


def array(source, dest):
    return np.arange(22).reshape(2, 11) * (source + 1) + dest


@pytest.mark.parametrize(("name", "algorithm"), EVERY)
def test_every_size_and_root_gives_the_sequential_result(name, algorithm):
    for p in range(1, 18):
        roots = range(p) if name in ROOTED else [0]

        async def main(node, roots=roots):
            lists = [await call(node, name, algorithm, pair, root, extend) for root in roots]
            return lists, await call(node, name, algorithm, array, roots[-1])

        for rank, (lists, arrays) in enumerate(simulate(main, p, FAST_BYTES).values):
            assert lists == [sequential(name, pair, p, rank, root) for root in roots], (p, rank)
            np.testing.assert_equal(arrays, sequential(name, array, p, rank, roots[-1]))


@given(
    st.sampled_from(EVERY),
    st.sampled_from(["hypercube", "ring", "mesh", "torus", "complete"]),
    st.sampled_from([1, "all"]),
    st.sampled_from([(2, 8), (4, 4), (8, 1), (3, 5), (2, 2, 4), (17,)]),
    st.sampled_from(["grid", "row", "split"]),
    st.integers(0, 16),
)
def test_so_it_does_in_any_group_on_any_network(pick, topology, ports, shape, kind, root):
    async def main(node):
        group = node.grid(shape)
        if kind != "grid":
            group = group.along(0) if kind == "row" else await node.split(node.rank % 2, -node.rank)
        got = await call(group, *pick, pair, root % group.size, extend)
        return got == sequential(pick[0], pair, group.size, group.rank, root % group.size)

    machine = FAST_BYTES.replace(topology=topology, ports=ports)
    assert all(simulate(main, math.prod(shape), machine).values)


A, B = 1000, 960  # α, and b·t_c
SWITCH = Machine(alpha=A, t_c=1, topology="complete", ports=1)


def closed_forms(p):
    """As docs/reference/algorithms.md has them, for a power of two of nodes."""
    log, step, piece = math.log2(p), A + B, A + B / p
    doubling = log * A + (p - 1) * B
    s = max(1, round(math.sqrt((p - 2) * B / A)))
    pipeline, halving = (p - 2 + s) * (A + B / s), log * A + (p - 1) * B / p
    chain = {"binomial": log * step, "linear": (p - 1) * step, "ring": (p - 1) * step}
    scan = {"recursive-doubling": log * step, "linear": (p - 1) * step}
    gather = {"binomial": doubling, "linear": (p - 1) * step}
    around = {"ring": (p - 1) * step, "pairwise": (p - 1) * step}
    return {
        "barrier": {
            "recursive-doubling": log * A,
            "binomial": 2 * log * A,
            "linear": 2 * (p - 1) * A,
        },
        "bcast": chain
        | {
            "pipeline": pipeline,
            "scatter-allgather": halving + (p - 1) * piece,
            "scatter-doubling": 2 * halving,
            "binary-tree": {2: step, 4: 2 * step, 8: 4 * step}[p],  # in one segment, here
        },
        "reduce": chain | {"pipeline": pipeline, "recursive-halving": 2 * halving},
        "allreduce": {
            "recursive-doubling": log * step,
            "binomial": 2 * log * step,
            "linear": 2 * (p - 1) * step,
            "ring": 2 * (p - 1) * piece,
            "pipeline": 2 * pipeline,
            "recursive-halving": 2 * halving,
        },
        "reduce_scatter": around
        | {"recursive-halving": doubling, "binomial": log * (A + p * B) + doubling},
        "scan": scan,
        "exscan": scan,
        "gather": gather,
        "scatter": gather,
        "allgather": around
        | {"recursive-doubling": doubling, "bruck": doubling}
        | {"binomial": doubling + log * (A + p * B)},
        "alltoall": {
            "recursive-doubling": log * (A + p * B / 2),
            "pairwise": (p - 1) * step,
            "linear": (p - 1) * step,
            "ring": (p - 1) * (A + p * B / 2),
        },
    }


def block(source, dest):
    return np.zeros(B // 8)


@pytest.mark.parametrize("p", [2, 4, 8])
@pytest.mark.parametrize(("name", "algorithm"), EVERY)
def test_the_time_is_the_closed_form(name, algorithm, p):
    run = simulate(lambda node: call(node, name, algorithm, block), p, SWITCH)
    assert run.time == closed_forms(p)[name][algorithm.removeprefix("leaders-")]


@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("axis", [0, 1, None])
def test_a_grid_on_a_cube_keeps_the_default_algorithms_to_single_hops(name, axis):
    async def main(node):
        grid = node.grid((8, 4))
        await call(grid if axis is None else grid.along(axis), name, None, block, root=3)

    run = simulate(main, 32, Machine(A, 1), trace=True)
    assert sum(event.kind == "hop" for event in run.trace.events) == run.messages


def test_a_machine_names_its_default_algorithms():
    machine = SWITCH.replace(algorithms={"allreduce": "ring"})
    run = simulate(lambda node: node.allreduce(block(0, 0)), 4, machine)
    assert run.time == closed_forms(4)["allreduce"]["ring"]


@pytest.mark.parametrize(
    ("cost", "costs"), [(5, {}), (Operation("add", 5), {}), (None, {"combine": 5})]
)
@pytest.mark.parametrize(("algorithm", "entries"), [("recursive-doubling", 240), ("ring", 90)])
def test_combining_is_charged_for_each_entry(cost, costs, algorithm, entries):
    machine = SWITCH.replace(mips=1e-6, costs=costs)
    run = simulate(lambda node: call(node, "allreduce", algorithm, block, cost=cost), 4, machine)
    assert run.time == closed_forms(4)["allreduce"][algorithm] + 5 * entries


def test_a_function_of_whole_arrays_is_never_given_pieces():
    def matrix(source, dest):
        return np.array([[1, source], [1, 0]])

    run = simulate(lambda node: call(node, "allreduce", "ring", matrix, op=np.matmul), 3)
    np.testing.assert_equal(run.values, [matrix(0, 0) @ matrix(1, 0) @ matrix(2, 0)] * 3)


def test_an_unknown_or_disputed_algorithm_is_an_error():
    with pytest.raises(ProgramError, match="no algorithm 'tree'; choose from binomial, linear"):
        simulate(lambda node: node.gather(1, algorithm="tree"), 2)
    with pytest.raises(ProgramError, match=r"node 0 uses binomial(?s:.*)node 1 uses ring"):
        simulate(lambda node: node.bcast(1, algorithm="ring" if node.rank else None), 2)
