import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ncube_programs.distributed import CGM, Delivery, DistributedArray, block, prefix_sums, sort
from ncube_sim import Machine, ProgramError, simulate

MACHINE = Machine(alpha=1e-3, t_c=1e-6)
CPU_BOUND = MACHINE.replace(
    **{
        f"{who}_{part}_share": 0.5
        for who in ("send", "recv", "forward")
        for part in ("alpha", "byte")
    }
)
cubes = st.sampled_from([1, 2, 4, 8, 16])
seeds = st.integers(0, 2**32)
routes = st.sampled_from(["auto", "combined", "direct"])
few = settings(max_examples=25)


def run(step, shares, route="auto", machine=MACHINE):
    async def main(node, share):
        cgm = CGM(node, route)
        value = await step(cgm, share)
        cgm.report()
        return value

    return simulate(main, len(shares), machine, inputs=shares)


def uneven(rng, items, p):
    return np.split(items, np.sort(rng.integers(0, len(items) + 1, p - 1)))


def spread(cgm, whole):
    own = block(len(whole), cgm.node.size, cgm.node.rank)
    return DistributedArray(cgm, len(whole), whole[own].copy())


@few
@given(cubes, st.integers(0, 3000), routes, seeds)
def test_an_exchange_delivers_in_order_and_a_reply_comes_back(p, count, route, seed):
    rng = np.random.default_rng(seed)
    rows = np.column_stack((rng.integers(0, p, count), np.arange(count)))

    async def step(cgm, share):
        came = await cgm.exchange(share[:, 0], share)
        return came.rows, await came.reply(came.rows[:, 1] / 2)

    done = run(step, uneven(rng, rows, p), route)
    for rank, (came, _) in enumerate(done.values):
        assert np.array_equal(came, rows[rows[:, 0] == rank])
    assert np.array_equal(np.concatenate([back for _, back in done.values]), rows[:, 1] / 2)
    assert done.metrics["rounds"] == 2


def all_to_all(size, route, machine=MACHINE):
    async def step(cgm, _):
        await cgm.exchange(np.arange(16), np.zeros((16, size), np.uint8))

    return run(step, [None] * 16, route, machine)


def test_each_pair_has_one_packet():
    assert all_to_all(400, "combined").messages == 16 * 4
    assert all_to_all(400, "direct").messages == 16 * 4 + 16 * 15
    assert all_to_all(400, "direct").metrics["max_h_bytes"] == 15 * 400


@pytest.mark.parametrize("machine", [MACHINE, CPU_BOUND, MACHINE.replace(routing="cut-through")])
@pytest.mark.parametrize("size", [4, 40_000])
def test_the_faster_route_is_chosen(size, machine):
    times = [all_to_all(size, route, machine).time for route in ("combined", "direct")]
    assert all_to_all(size, "auto", machine).time <= 1.1 * min(times)


def test_the_bsp_cost_is_the_slowest_work_plus_g_h_plus_l_in_each_round():
    async def step(cgm, _):
        for slow in range(2):
            await cgm.node.compute(seconds=5 if cgm.node.rank == slow else 1)
            await cgm.exchange([1 - cgm.node.rank], np.zeros((1, 100), np.uint8))

    free = MACHINE.replace(costs={"route_row": 0, "move_word": 0})
    cost = run(step, [None] * 2, machine=free).metrics["bsp_time_s"]
    assert cost == pytest.approx(2 * (5 + 100e-6 + 1e-3))


@few
@given(cubes, st.integers(0, 200), st.sampled_from(["sum", "min", "max"]), seeds)
def test_prefix_sums_and_the_small_collectives(p, count, op, seed):
    rng = np.random.default_rng(seed)
    values = rng.integers(-99, 99, (count, 2))
    shares = uneven(rng, values, p)

    async def step(cgm, share):
        sums, everything = await prefix_sums(cgm, share, op), await cgm.allgather(share)
        return sums, everything, await cgm.offsets(len(share)), await cgm.allreduce(len(share), op)

    sums, gathered, offsets, reduced = zip(*run(step, shares).values, strict=True)
    combine, sizes = {"sum": np.add, "min": np.minimum, "max": np.maximum}[op], [*map(len, shares)]
    assert np.array_equal(np.concatenate(sums), combine.accumulate(values))
    assert all(np.array_equal(each, values) for each in gathered)
    assert list(offsets) == [(sum(sizes[:rank]), count) for rank in range(p)]
    assert set(reduced) == {combine.reduce(sizes)}


@few
@given(cubes, st.integers(0, 2000), st.sampled_from([1, 5, 10**6]), seeds)
def test_sort_is_stable_and_leaves_equal_blocks(p, count, span, seed):
    rng = np.random.default_rng(seed)
    rows = rng.integers(0, (span, span, 99), (count, 3), np.int32)

    async def step(cgm, share):
        return (await sort(cgm, share, keys=2)).local

    expected = rows[np.lexsort((rows[:, 1], rows[:, 0]))]
    for rank, local in enumerate(run(step, uneven(rng, rows, p)).values):
        assert np.array_equal(local, expected[block(count, p, rank)])


@pytest.mark.parametrize("order", ["equal", "sorted", "reversed", "random"])
def test_sort_floods_no_node(order):
    keys = np.arange(2**14, dtype=np.int32)
    shuffled = np.random.default_rng(1).permutation(keys)
    keys = {"equal": keys * 0, "sorted": keys, "reversed": keys[::-1], "random": shuffled}[order]

    async def step(cgm, share):
        return (await sort(cgm, share)).local

    done = run(step, np.split(keys, 16))
    assert np.array_equal(np.concatenate(done.values), np.sort(keys))
    assert done.metrics["max_h_bytes"] <= 2 * keys.nbytes / 16
    assert done.metrics["rounds"] == 6


@few
@given(cubes, st.integers(1, 900), st.booleans(), st.sampled_from([(), (3,)]), seeds)
def test_reads(p, n, relay, row, seed):
    rng = np.random.default_rng(seed)
    whole, indices = rng.random((n, *row)), rng.integers(0, rng.integers(1, n + 1), (700, 2))

    async def step(cgm, share):
        return await spread(cgm, whole).read(share, relay=relay)

    assert np.array_equal(np.concatenate(run(step, uneven(rng, indices, p)).values), whole[indices])


RULES = {"min": min, "max": max, "first": lambda rows: rows[0], "sum": lambda r: np.sum(r, 0)}


@settings(max_examples=40)
@given(cubes, st.integers(1, 900), st.sampled_from([*RULES]), st.booleans(), st.booleans(), seeds)
def test_writes(p, n, rule, keep, relay, seed):
    rng, keep = np.random.default_rng(seed), keep and rule != "first"
    whole = rng.integers(0, 4, (n, 2), np.int32)
    writes = rng.integers(0, (rng.integers(1, n + 1), 4, 4), (600, 3))

    async def step(cgm, share):
        array = spread(cgm, whole)
        await array.write(share[:, 0], share[:, 1:], rule, keep=keep, relay=relay)
        return array.local

    expected = whole.copy()
    for index in set(writes[:, 0]):
        old = [whole[index].tolist()] * keep
        expected[index] = RULES[rule](old + writes[writes[:, 0] == index, 1:].tolist())
    assert np.array_equal(np.concatenate(run(step, uneven(rng, writes, p)).values), expected)


@pytest.mark.parametrize("shares", [[[7, 7], []], [[7, 1], [2, 7]]])
def test_a_concurrent_exclusive_write_names_the_index(shares):
    async def step(cgm, share):
        await DistributedArray.full(cgm, 10, 0).write(share, 1)

    with pytest.raises(ProgramError, match="index 7 was written more than once"):
        run(step, shares)


@pytest.mark.parametrize(("hubs", "relay"), [(1, False), (1024, True)])
def test_popular_entries_flood_no_node(hubs, relay):
    async def step(cgm, share):
        array = DistributedArray.full(cgm, 16 * 1024, 0)
        await array.write(share, 1, "sum", relay=relay)
        return await array.read(share, relay=relay)

    done = run(step, [np.arange(1024) % hubs] * 16)
    assert np.all(np.concatenate(done.values) == 16 * 1024 // hubs)
    assert done.metrics["max_h_bytes"] <= 8 * (15 if hubs == 1 else math.ceil(1.2 * 1024))


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (lambda cgm, _: cgm.exchange([2], [0]), "destination 2 is outside the cube"),
        (lambda cgm, _: cgm.exchange([0], [0, 1]), "2 rows and 1 destinations"),
        (lambda cgm, _: DistributedArray.full(cgm, 4, 0).read([-1]), "index -1 is outside"),
        (lambda cgm, _: DistributedArray.full(cgm, 4, 0).read([0.5]), "must be integers"),
        (lambda cgm, _: DistributedArray.full(cgm, 4, 0).write([0], 1, "or"), "one of min, max"),
        (lambda cgm, _: DistributedArray(cgm, 4, np.zeros(4)), "holds 2 of 4 entries, not 4"),
        (lambda cgm, _: prefix_sums(cgm, [1], "mean"), "one of sum, min, max"),
        (lambda cgm, _: cgm.exchange([0.7], [0]), "destinations must be integers"),
        (lambda cgm, _: DistributedArray.full(cgm, 4, 0).write([0], 0.6, "sum"), "not 0.6"),
        (lambda cgm, _: DistributedArray.full(cgm, 4, 2**40), "holds int32, not 1099511627776"),
        (lambda cgm, _: DistributedArray.full(cgm, 4, np.inf, int), "holds int64, not inf"),
        (lambda cgm, _: sort(cgm, [np.nan, 1.0]), "a key is NaN"),
        (lambda cgm, _: sort(cgm, ["a"]), "sort takes numbers"),
    ],
)
def test_misuse_is_explained(step, message):
    with pytest.raises(ProgramError, match=message):
        run(step, [None] * 2)


def test_floats_stay_floats_and_flags_are_counted():
    async def main(node):
        cgm = CGM(node)
        distances = DistributedArray.full(cgm, 4, np.inf)
        await distances.write([1], 0.25 + node.rank, "min", keep=True)
        return (await distances.read([0, 1])).tolist(), await cgm.allreduce(np.True_)

    assert simulate(main, 4).values == [([np.inf, 0.25], 4)] * 4


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda cgm, r: cgm.exchange([0], [1.5] if r else [1]), "1 × i64 rows.*1 × f64 rows"),
        (lambda cgm, r: cgm.allgather([1]) if r else cgm.allreduce(1), "allreduce.*allgather"),
    ],
)
def test_nodes_that_disagree_about_a_round_are_told_so(call, said):
    with pytest.raises(ProgramError, match="all nodes must make the same calls") as caught:
        simulate(lambda node: call(CGM(node), node.rank), 2)
    assert all(part in str(caught.value) for part in said.split(".*"))


def test_a_delivery_takes_a_size_for_every_node():
    async def step(cgm, _):
        return Delivery(cgm, np.zeros(3), [1, 0, 2, 0], np.arange(0)).sources.tolist()

    assert run(step, [None] * 4).values == [[0, 2, 2]] * 4
