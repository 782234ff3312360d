"""The PRAM layer and the assignment's routines, against NumPy and networkx."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import as_networkx, assert_components, graphs

from ncube_programs.pram import (
    PRAM,
    connectivity,
    list_rank,
    prefix,
    preprocess_range,
    reduce,
    segmented,
    spanning_forest,
    to_arrays,
)
from ncube_sim import Graph, Machine, ProgramError, simulate

MACHINE = Machine(alpha=1e-4, t_c=1e-6)
UFUNCS = {"sum": np.add, "min": np.minimum, "max": np.maximum}

small_cubes = st.sampled_from([1, 2, 4, 8])
numbers = st.lists(st.integers(-1000, 1000), min_size=1, max_size=40)
ops = st.sampled_from(list(UFUNCS))
few = settings(max_examples=25)


def run(body, p=4, mode="crew", machine=MACHINE):
    """`body(pram, put)` on every node, where `put` makes a shared array from a whole one."""

    async def main(node):
        async with PRAM(node, mode) as pram:

            def put(whole, name="a"):
                return pram.array(len(whole), np.asarray(whole)[pram.processors(len(whole))], name)

            return await body(pram, put)

    return simulate(main, p, machine)


def whole(body, p=4, mode="crew"):
    """The array that `body` returns, put together."""
    return np.concatenate([getattr(part, "local", part) for part in run(body, p, mode).values])


@few
@given(numbers, small_cubes, st.randoms())
def test_a_read_gives_each_processor_its_cell_or_the_default(values, p, random):
    index = np.array([random.randrange(len(values)) for _ in range(30)])
    reads = np.array([random.random() < 0.7 for _ in index])

    async def body(pram, put):
        mine = pram.processors(len(index))
        return await put(values).read(np.where(reads, index, -5)[mine], reads[mine], default=7)

    assert whole(body, p).tolist() == np.where(reads, np.take(values, index), 7).tolist()


def test_every_read_of_a_step_comes_before_any_write():
    async def rotate(pram, put):
        a, i = put(np.arange(10)), pram.processors(10)
        await a.write(i, await a.read((i + 1) % 10))
        return a

    assert whole(rotate).tolist() == [*range(1, 10), 0]


@pytest.mark.parametrize("p", [1, 2, 8, 32])
def test_the_lowest_numbered_writer_wins_whatever_the_cube(p):
    async def body(pram, put):
        a, i = put(np.zeros((3, 2), int)), pram.processors(20)
        await a.write(i % 3, np.column_stack((i * 7 % 11, i)), where=i >= 4)
        return a

    assert whole(body, p, "crcw").tolist() == [[9, 6], [6, 4], [2, 5]]


@pytest.mark.parametrize("writers", [(0, 1), (0, 15)], ids=["one node", "two nodes"])
def test_a_crew_pram_refuses_a_concurrent_write_even_of_equal_values(writers):
    async def body(pram, put):
        i = pram.processors(16)
        await pram.step(len(i))
        await put(np.zeros(8, int), "D").write(np.full_like(i, 5), 1, np.isin(i, writers))

    with pytest.raises(ProgramError, match=r"step 2: several processors write cell 5 of D .* CREW"):
        run(body)


@pytest.mark.parametrize("readers", [(0, 1), (0, 15)], ids=["one node", "two nodes"])
def test_an_erew_pram_refuses_a_concurrent_read_or_write(readers):
    async def read(pram, put):
        i = pram.processors(16)
        index = np.column_stack((i, np.where(np.isin(i, readers), 5, 16 + i)))
        return await put(np.arange(32), "D").read(index)

    async def write(pram, put):
        i = pram.processors(16)
        await put(np.arange(8), "D").write(np.full_like(i, 5), 1, np.isin(i, readers))

    assert whole(read)[list(readers), 1].tolist() == [5, 5]
    with pytest.raises(ProgramError, match=r"step 2: several processors read cell 5 of D .* EREW"):
        run(read, mode="erew")
    with pytest.raises(ProgramError, match=r"step 1: several processors write cell 5 .* an EREW"):
        run(write, mode="erew")
    with pytest.raises(ProgramError, match=r"2 processors write the cell of `any` .* an EREW"):
        run(lambda pram, put: pram.any(np.isin(pram.processors(16), readers)), mode="erew")


@pytest.mark.parametrize("p", [1, 4, 16])
def test_an_erew_pram_may_read_a_cell_again_in_another_step_or_not_at_all(p):
    async def body(pram, put):
        i = pram.processors(6)
        index = np.column_stack((i, 5 - i, 0 * i))
        where = np.column_stack((i >= 0, i > 0, i == 4))
        return await put(np.arange(12).reshape(6, 2)).read(index, where)

    assert whole(body, p, "erew").tolist() == whole(body, p, "crew").tolist()


@few
@given(numbers, ops, small_cubes)
def test_the_routines_that_read_exclusively_run_on_an_erew_pram(values, op, p):
    i = np.arange(len(values))
    for routine in (
        lambda pram, put: prefix(put(values), op),
        lambda pram, put: segmented(put(values), put(i // 3), 14, op),
        lambda pram, put: list_rank(put(np.maximum(i - 1, 0)), put(values)),
    ):
        assert whole(routine, p, "erew").tolist() == whole(routine, p, "crew").tolist()
    total = run(lambda pram, put: reduce(put(values), op), p, "erew").values[0]
    assert total == UFUNCS[op].reduce(values)


def test_any_is_a_concurrent_write():
    def of(count):
        return lambda pram, put: pram.any(pram.processors(9) < count)

    assert run(of(0)).values == [False] * 4
    assert run(of(1)).values == run(of(5), mode="crcw").values == [True] * 4
    with pytest.raises(ProgramError, match="5 processors write"):
        run(of(5))


@pytest.mark.parametrize("p", [1, 4, 32])
def test_steps_and_work_are_those_of_the_pram_and_rounds_those_of_the_cube(p):
    async def body(pram, put):
        a, i = put(np.arange(10)), pram.processors(10)
        await a.read(np.column_stack((i, i)))  # 2 steps, work 20, 2 rounds
        await a.write(i, 0, where=i < 3)  # 1 step, work 10, 1 round
        await pram.step(len(i), times=3)  # 3 steps, work 30
        return await a.get(9)  # 1 step, work 1, 1 round

    done = run(body, p)
    assert done.values == [9] * p
    assert [done.metrics[name] for name in ("steps", "work", "rounds")] == [7, 61, 4 + 1]


def test_a_read_is_paid_for_in_messages_and_in_turns():
    async def swap_halves(pram, put):
        await put(np.arange(200, dtype=np.int32)).read((pram.processors(200) + 100) % 200)

    free = Machine(alpha=0, t_c=0)
    paid, unpaid = run(swap_halves, 2), run(swap_halves, 2, machine=free)
    assert paid.bytes >= 2 * 200 * 4  # an index out, and a value back
    assert paid.time - unpaid.time == pytest.approx(3 * 1e-4 + paid.bytes / 2 * 1e-6)
    dearer = run(swap_halves, 2, machine=free.replace(costs={"pram_turn": 12 + 16}))
    assert dearer.time - unpaid.time == pytest.approx(100 * 16 / (free.mips * 1e6))


def test_an_array_holds_memory_for_as_long_as_it_exists():
    async def body(pram, put):
        kept = pram.array(4000, 0)
        for _ in range(10):
            pram.array(8000, 0)
        return len(kept.local)

    assert run(body).peak_memory == [4 * (1000 + 2000)] * 4


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda pram, put: put([1, 2], "D").read([2]), "reads cell 2 of D, which has 2 cells"),
        (lambda pram, put: put([1, 2]).write([-1], 0), "writes cell -1 of a"),
        (lambda pram, put: put([1, 2]).read([0.5]), "integer index"),
        (lambda pram, put: put([1, 2]).read(1), "give an array of them"),
        (lambda pram, put: put([1, 2]).get(2), "cell 2"),
        (lambda pram, put: put([1, 2]).read([0], [True, True]), "`where` has the shape"),
        (lambda pram, put: put([1, 2]).write([0], [1, 2]), r"values have the shape \(2,\)"),
        (lambda pram, put: put([1, 2]).write([0], 0.5), "holds int64, not 0.5"),
        (lambda pram, put: pram.array(1).write([0], 2**40), "holds int32, not 1099511627776"),
        (lambda pram, put: pram.array(3, np.ones(2)), r"one for each of pram.processors\(3\)"),
        (lambda pram, put: pram.array(2, [1, 2]), "needs its values as a NumPy array"),
        (lambda pram, put: pram.array(1, "x"), "must hold flags, signed integers or floats"),
        (lambda pram, put: PRAM(pram.node, "ercw"), "mode must be 'crcw', 'crew' or 'erew'"),
        (lambda pram, put: prefix(put([1]), "mean"), "op must be one of"),
        (lambda pram, put: segmented(put([1] * 3), put([0, 1, 0]), 2), "segment 0 are not adjac"),
        (lambda pram, put: segmented(put([1]), put([0, 0]), 2), "1 values and 2 segment"),
        (lambda pram, put: list_rank(put([1, 0]), put([1, 1])), "element 0 runs into a cycle"),
        (lambda pram, put: list_rank(put([1, -1]), put([1, 0])), "a tail is its own successor"),
        (lambda pram, put: connectivity(put([[0, 1]]), 2), "needs PRAM.node, 'crcw'"),
    ],
)
def test_a_mistake_is_explained(mistake, message):
    with pytest.raises(ProgramError, match=message):
        run(mistake, p=1)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda rank, a, b: a.get(rank), "to get cell 1 of a"),
        (lambda rank, a, b: (a if rank else b).read([0]), "to read b"),
        (lambda rank, a, b: (a if rank else b).write([rank], 0), "to write b"),
    ],
)
def test_nodes_must_agree_on_the_array_and_on_a_serial_index(mistake, message):
    with pytest.raises(ProgramError, match=message):
        run(lambda pram, put: mistake(pram.node.rank, put([1, 2]), put([3, 4], "b")), p=2)


def test_cells_change_in_place_and_an_unread_flag_is_false():
    async def body(pram, put):
        a, i = put([1, 2, 3, 4]), pram.processors(4)
        a.local += 10
        return await a.read(3 - i) * await put([True] * 4).read(i, where=i < 2)

    assert whole(body).tolist() == [14, 13, 0, 0]


def test_connectivity_names_an_edge_that_is_not_of_the_graph():
    with pytest.raises(ProgramError, match=r"cell 1 of a is \[2, 3\], but the vertices are 0 to 2"):
        run(lambda pram, put: connectivity(put([[0, 1], [2, 3]]), 3), mode="crcw")


@few
@given(numbers, ops, small_cubes)
def test_reductions_and_prefixes(values, op, p):
    totals = run(lambda pram, put: reduce(put(values), op), p).values
    assert totals == [UFUNCS[op].reduce(values)] * p
    prefixes = whole(lambda pram, put: prefix(put(values), op), p)
    assert prefixes.tolist() == UFUNCS[op].accumulate(values).tolist()


def test_routines_take_flags_floats_records_and_nothing():
    records = np.array([[1.5, -1], [0.25, 4], [2, 3]])
    assert whole(lambda pram, put: prefix(put([True, False, True]))).tolist() == [1, 1, 2]
    assert (whole(lambda pram, put: prefix(put(records))) == records.cumsum(axis=0)).all()
    assert run(lambda pram, put: reduce(put(records), "min")).values[3].tolist() == [0.25, -1]
    assert run(lambda pram, put: reduce(pram.array(0), "min")).values == [0x7FFFFFFF] * 4
    assert len(whole(lambda pram, put: prefix(pram.array(0)))) == 0


@few
@given(numbers, ops, small_cubes, st.randoms())
def test_segments_may_be_empty_and_in_any_order(values, op, p, random):
    values = np.array(values, np.int32)
    seg = np.take(random.sample(range(9), 9), sorted(random.choices(range(9), k=len(values))))
    identity = {"sum": 0, "min": 2**31 - 1, "max": -(2**31)}[op]
    expected = [UFUNCS[op].reduce(values[seg == k], initial=identity) for k in range(9)]
    assert whole(lambda pram, put: segmented(put(values), put(seg), 9, op), p).tolist() == expected


@pytest.mark.parametrize("mode", ["crew", "crcw"])
@pytest.mark.parametrize("op", UFUNCS)
@pytest.mark.parametrize("n", [1, 2, 7, 16, 21])
def test_every_range_query(n, op, mode):
    values, (begin, end) = np.random.default_rng(n).integers(-99, 99, n), np.triu_indices(n)

    async def body(pram, put):
        mine = pram.processors(len(begin))
        return await (await preprocess_range(put(values), op)).query(begin[mine], end[mine])

    expected = [UFUNCS[op].reduce(values[a : b + 1]) for a, b in zip(begin, end, strict=True)]
    assert whole(body, 4, mode).tolist() == expected


def test_a_range_must_lie_in_the_array():
    async def body(pram, put):
        return await (await preprocess_range(put([3, 1, 2]))).query([1], [3])

    with pytest.raises(ProgramError, match="1 to 3 is not a range of the cells 0 to 2"):
        run(body)


@few
@given(numbers, small_cubes, st.randoms(), st.sampled_from(["crew", "crcw"]))
def test_list_ranking_adds_up_the_distances_to_the_tail(lengths, p, random, mode):
    order = np.array(random.sample(range(len(lengths)), len(lengths)))
    successor, distance = np.empty_like(order), np.empty_like(order)
    successor[order], distance[order] = [*order[1:], order[-1]], [*lengths[1:], 0]
    ranks = whole(lambda pram, put: list_rank(put(successor), put(distance)), p, mode)
    assert ranks[order].tolist() == distance[order][::-1].cumsum()[::-1].tolist()


@pytest.mark.parametrize(
    ("routine", "steps_per_level", "work_per_cell"),
    [(reduce, 2, 2), (prefix, 3, 4), (preprocess_range, 2, 2)],
)
def test_the_trees_take_logarithmic_steps_and_linear_work(routine, steps_per_level, work_per_cell):
    for log_n in (4, 12):
        metrics = run(lambda pram, put, n=2**log_n: routine(pram.array(n, 1)), p=2).metrics
        assert metrics["steps"] == pytest.approx(steps_per_level * log_n, abs=1)
        assert metrics["work"] == pytest.approx(work_per_cell * 2**log_n, abs=4)


@few
@given(graphs(), small_cubes, st.booleans())
def test_connectivity_takes_one_or_both_copies_of_each_edge(graph, p, both):
    edges = to_arrays(graph).edges if both else graph.edges
    assert_components(graph, whole(lambda pram, put: connectivity(put(edges), graph.n), p, "crcw"))


@few
@given(graphs(), small_cubes)
def test_the_spanning_forest_marks_both_copies_of_its_edges(graph, p):
    edges, antiparallel, _, _ = to_arrays(graph)
    parts = run(
        lambda pram, put: spanning_forest(put(edges), graph.n, put(antiparallel)), p, "crcw"
    ).values
    labels, marked = (np.concatenate([a.local for a in each]) for each in zip(*parts, strict=True))
    forest = Graph(graph.n, edges[marked == 1])
    assert (marked == marked[antiparallel]).all()
    assert nx.is_forest(as_networkx(forest))
    assert_components(forest, labels)
    assert_components(graph, labels)
